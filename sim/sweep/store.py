"""A sweep's folder: `sweep.json` says which sweep it holds, and `cells/` has one file a finished cell."""

import hashlib
import json
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from sim.errors import InputError
from sim.folder import claim, write_files

FORMAT = 1
MANIFEST = "sweep.json"
CELL_FILE = re.compile(r"[0-9a-f]{24}\.json")
START_OVER = "Choose another folder, or add --force to replace the results in it."


class Store:
    """The saved cells of the sweep whose inputs have the given fingerprint. Making one changes no file."""

    def __init__(self, folder: Path, inputs: str, *, force: bool) -> None:
        self._folder, self._inputs = folder, inputs
        claim(folder, force=force or (folder / MANIFEST).is_file())
        self._resuming = not force and (folder / MANIFEST).is_file()
        if self._resuming:
            self._check_manifest()

    def saved(self, names: Iterable[str]) -> dict[str, Any]:
        """The results of those of the named cells that are done. A damaged file counts as not done."""
        documents = ((name, _read(self._folder / _file(name))) for name in names if self._resuming)
        return {
            name: document["result"]
            for name, document in documents
            if document.get("inputs") == self._inputs and "result" in document
        }

    def begin(self, cells: int) -> None:
        """Make the folder this sweep's, unless it already is."""
        if self._resuming:
            return
        for path in self._folder.glob("cells/*.json"):
            if CELL_FILE.fullmatch(path.name):
                path.unlink()
        manifest = {"format": FORMAT, "inputs": self._inputs, "cells": cells}
        write_files(self._folder, {MANIFEST: json.dumps(manifest, indent=2) + "\n"})

    def save(self, name: str, result: Any) -> None:
        """Keep one cell's result, whole or not at all."""
        document = {"format": FORMAT, "inputs": self._inputs, "cell": name, "result": result}
        write_files(self._folder, {_file(name): json.dumps(document, separators=(",", ":")) + "\n"})

    def _check_manifest(self) -> None:
        path = self._folder / MANIFEST
        manifest = _read(path)
        if not isinstance(manifest.get("format"), int):
            raise InputError("this is not the record of a sweep", START_OVER, file=path)
        if manifest["format"] > FORMAT:
            cause = f"this sweep has format {manifest['format']}, and this release reads up to {FORMAT}"
            raise InputError(cause, "Upgrade banditroute, or choose another folder.", file=path)
        if manifest.get("inputs") != self._inputs:
            cause = "this folder holds a different sweep, or one whose inputs have changed since"
            raise InputError(cause, START_OVER, file=self._folder)


def _file(name: str) -> str:
    return f"cells/{hashlib.sha256(ascii(name).encode()).hexdigest()[:24]}.json"


def _read(path: Path) -> dict[str, Any]:
    try:
        document = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return {}
    return document if isinstance(document, dict) else {}

"""The second release's source, taken from the repository's history."""

import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

COMMIT = "cd802bf"
ROOT = Path(__file__).parents[2]


@contextmanager
def unpacked() -> Iterator[Path | None]:
    """A folder for PYTHONPATH; None without the history."""
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.run(["git", "archive", COMMIT, "router", "sim"], cwd=ROOT, capture_output=True)
        if not archive.returncode:
            subprocess.run(["tar", "x"], input=archive.stdout, cwd=folder, check=True)
        yield None if archive.returncode else Path(folder)

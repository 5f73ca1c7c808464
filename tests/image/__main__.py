"""`make image-test`: build the Dockerfile and run docker-compose.yml in it, with no engine and no registry.

Debian with Python stands in for the Dockerfile's base, and a folder of wheels for pip's index. Both are kept
in ~/.cache/banditroute. The build and the containers then run in a network and PID namespace of their own,
where they reach nothing else and leave nothing running.
"""

import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[2]
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "banditroute")
TOOLS = ("buildah", "mmdebstrap", "docker-compose", "unshare", "ip")
PYTHON = "3.11"
BASE = (
    "--variant=apt",
    "--include=python3-venv,passwd,mosquitto,mosquitto-clients",
    '--customize-hook=chroot "$1" python3 -m venv /usr/local',
    "bookworm",
)


def cached(kind, recipe, make):
    """The path of what `make` makes there, which it does again only for another `recipe`."""
    path = CACHE / f"{hashlib.sha256(repr(recipe).encode()).hexdigest()[:12]}-{kind}"
    if not path.exists():
        print(f"Making {path}", flush=True)
        CACHE.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=CACHE) as scratch:
            subprocess.run(make(Path(scratch, kind)), check=True)
            Path(scratch, kind).rename(path)
    return path


def main():
    if os.geteuid() or not all(map(shutil.which, TOOLS)):
        sys.exit("It needs root, and Debian's buildah, mmdebstrap, docker-compose and iproute2.")
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    needed = [*project["build-system"]["requires"], *project["project"]["dependencies"]]
    download = ["download", "-qq", "--python-version", PYTHON, "--only-binary", ":all:", *needed]
    base = cached("base.tar", BASE, lambda path: ["mmdebstrap", "--quiet", *BASE, path])
    wheels = cached("wheels", download, lambda path: [sys.executable, "-m", "pip", *download, "--dest", path])
    apart = ["unshare", "--net", "--pid", "--fork", "--kill-child", "--mount-proc"]
    checks = [sys.executable, "-m", "pytest", Path(__file__).with_name("containers.py"), *sys.argv[1:]]
    with tempfile.TemporaryDirectory(prefix="banditroute-image-") as storage:
        places = {"IMAGE_BASE": str(base), "IMAGE_WHEELS": str(wheels), "IMAGE_STORAGE": storage}
        command = [*apart, "sh", "-c", 'ip link set lo up && "$@"', "sh", *checks]
        sys.exit(subprocess.run(command, cwd=ROOT, env=os.environ | places).returncode)


if __name__ == "__main__":
    main()

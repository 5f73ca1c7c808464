"""`make image-test`: build the Dockerfile and run docker-compose.yml on a real engine, with no registry.

Debian with Python and Mosquitto stands in for both base images, and a folder of wheels for pip's index. These
are kept in ~/.cache/banditroute. The engine runs in network, mount and PID namespaces of its own, so it
leaves the machine's routes, firewall and any other engine alone, and nothing outlives it.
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
TOOLS = ("dockerd", "docker", "mmdebstrap", "docker-compose", "unshare", "ip")
PYTHON = "3.11"
BASE = (
    "--variant=apt",
    "--include=python3-venv,passwd,mosquitto,mosquitto-clients",
    '--customize-hook=chroot "$1" python3 -m venv /usr/local',
    "bookworm",
)
PRIVATE = """
    ip link set lo up
    mount -t tmpfs tmpfs /run
    if [ -d /etc/docker ]; then mount -t tmpfs tmpfs /etc/docker; fi
    "$@"
"""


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
    os.environ["PATH"] += ":/usr/sbin"
    if os.geteuid() or not all(map(shutil.which, TOOLS)):
        sys.exit("It needs root, and Debian's docker.io, mmdebstrap, docker-compose and iproute2.")
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    needed = [*project["build-system"]["requires"], *project["project"]["dependencies"]]
    download = ["download", "-qq", "--python-version", PYTHON, "--only-binary", ":all:", *needed]
    base = cached("base.tar", BASE, lambda path: ["mmdebstrap", "--quiet", *BASE, path])
    wheels = cached("wheels", download, lambda path: [sys.executable, "-m", "pip", *download, "--dest", path])
    apart = ["unshare", "--net", "--mount", "--pid", "--fork", "--kill-child", "--mount-proc"]
    checks = [sys.executable, "-m", "pytest", Path(__file__).with_name("containers.py"), *sys.argv[1:]]
    with tempfile.TemporaryDirectory(prefix="banditroute-image-") as storage:
        places = {"IMAGE_BASE": str(base), "IMAGE_WHEELS": str(wheels), "IMAGE_STORAGE": storage}
        command = [*apart, "sh", "-ec", PRIVATE, "sh", *checks]
        sys.exit(subprocess.run(command, cwd=ROOT, env=os.environ | places).returncode)


if __name__ == "__main__":
    main()

"""`python users.py FOLDER COMMAND...`, as root: run the command as an ordinary user, who may write in FOLDER.

Python and the folder often lie where only root may look, such as /root. So this runs in a mount namespace of
its own, in which those paths, and nothing beside them, are shown to everyone. It has its own
/dev/net/tun too, with the mode that udev gives it, since a machine without udev keeps the device for root.
"""

import os
import subprocess
import sys
from pathlib import Path

NOBODY = 65534


def show(paths):
    handles = {path: os.open(path, os.O_PATH) for path in sorted(paths)}
    for path, handle in handles.items():
        for closed in [
            parent for parent in reversed(path.parents) if parent.exists() and not parent.stat().st_mode & 1
        ][:1]:
            subprocess.run(["mount", "-t", "tmpfs", "tmpfs", closed], check=True)
        if not path.exists():
            path.mkdir(parents=True)
            bind = ["mount", "--no-canonicalize", "--bind", f"/proc/self/fd/{handle}", path]
            subprocess.run(bind, check=True, pass_fds=[handle])


def make_tun():
    subprocess.run(["mount", "-t", "tmpfs", "tmpfs", "/dev/net"], check=True)
    subprocess.run(["mknod", "-m", "666", "/dev/net/tun", "c", "10", "200"], check=True)


if __name__ == "__main__":
    folder, *command = sys.argv[1:]
    assert os.readlink("/proc/self/ns/mnt") != os.readlink(f"/proc/{os.getppid()}/ns/mnt")
    subprocess.run(["chown", "-R", f"{NOBODY}:{NOBODY}", folder], check=True)
    os.umask(0o022)
    show({Path(path).resolve() for path in (sys.prefix, sys.base_prefix, folder)})
    make_tun()
    os.chdir(folder)
    os.setgroups([])
    os.setgid(NOBODY)
    os.setuid(NOBODY)
    os.execvpe(command[0], command, os.environ | {"HOME": folder})

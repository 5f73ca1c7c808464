"""Why this machine allows no hosts, and what to do about it."""

import errno
import sys
from pathlib import Path

from sim.errors import InputError

CONTAINER = (
    "A container needs `--device /dev/net/tun --security-opt seccomp=unconfined "
    "--security-opt apparmor=unconfined`."
)


def check_system() -> None:
    """Raise unless this is Linux."""
    if sys.platform != "linux":
        cause = f"exec needs Linux's network namespaces, and this system is {sys.platform}"
        raise InputError(cause, f"Use a Linux virtual machine or container. {CONTAINER}")


def explained(step: str, number: int, reason: str, root: Path = Path("/")) -> InputError:
    """The error for a `step` that the system under `root` refused with this errno."""

    def setting(name: str) -> str | None:
        try:
            return (root / "proc/sys" / name.replace(".", "/")).read_text().strip()
        except OSError:
            return None

    if number == errno.ENOSPC:
        cure = "The limit on namespaces is reached: raise `sysctl user.max_user_namespaces` and its like."
    elif number == errno.EINVAL:
        cure = "It needs a kernel with user, network and PID namespaces."
    elif "tun" in step and number != errno.EPERM:
        cure = f"Run `sudo modprobe tun`, and `sudo chmod 666 /dev/net/tun`. {CONTAINER}"
    elif (root / ".dockerenv").exists() or (root / "run/.containerenv").exists():
        cure = CONTAINER
    elif setting(name := "kernel.apparmor_restrict_unprivileged_userns") == "1":
        cure = f"AppArmor keeps namespaces from ordinary users: run `sudo sysctl {name}=0`, or run as root."
    elif setting(name := "kernel.unprivileged_userns_clone") == "0":
        cure = f"Ordinary users may not have namespaces: run `sudo sysctl {name}=1`, or run as root."
    else:
        cure = f"Run it outside any chroot or sandbox that forbids user namespaces. {CONTAINER}"
    return InputError(f"exec cannot {step} here: {reason}", cure)

"""`python -m benchmarks [NAME ...]` runs benchmarks in turn; by default, those of speed and scale."""

import subprocess
import sys

SPEED = ("speed", "tcp", "scale", "startup", "rounds", "reading", "sweeps", "service")


def main() -> None:
    """Each runs in its own process, so that none warms or weighs on another."""
    names = sys.argv[1:] or SPEED
    failed = [
        name for name in names if subprocess.run([sys.executable, "-m", f"benchmarks.{name}"]).returncode
    ]
    if failed:
        sys.exit(f"failed: {', '.join(failed)}")


if __name__ == "__main__":
    main()

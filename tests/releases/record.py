"""Writes what a release gives and stores into FOLDER, for later releases to be tested against.

With that release checked out in OLD, from the root of this repository:

    PYTHONPATH=OLD:. python -P -m tests.releases.record FOLDER [PART...]
"""

import json
import sys
from pathlib import Path

from tests.releases import runs


def record_runs(folder):
    lines = (json.dumps(case | {"figures": runs.figures(**case)}) + "\n" for case in runs.cases())
    (folder / "runs.jsonl").write_text("".join(lines))


PARTS = {"runs": record_runs}

if __name__ == "__main__":
    for part in sys.argv[2:] or PARTS:
        PARTS[part](Path(sys.argv[1]).resolve())

"""The `banditroute` command. Each subcommand is a module that imports what is heavy only when it runs."""

import os

# Before numpy is imported: its idle threads would keep a sweep from forking its workers.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

"""Runs the scenario on standard input, and prints its CPU seconds and the process's peak memory in MB.

It imports only `sim`, so that it can measure any release.
"""

import json
import resource
import sys
import time

import sim

if __name__ == "__main__":
    scenario = json.load(sys.stdin)
    sim.run("geant-outage", settings={"duration": "1s", "events": []})
    began = time.process_time()
    sim.run(scenario)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(time.process_time() - began, peak / (1e6 if sys.platform == "darwin" else 1e3))

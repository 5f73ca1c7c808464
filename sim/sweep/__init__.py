"""Sweeps: one function over many cells, on local cores or a Dask cluster, saved as they finish."""

from sim.sweep.driver import Outcome, sweep
from sim.sweep.intervals import Estimate, estimate
from sim.sweep.store import saved_results

__all__ = ["Estimate", "Outcome", "estimate", "saved_results", "sweep"]

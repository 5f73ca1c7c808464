"""Real programs through `banditroute exec`. These go by the wall clock, so they need a quiet machine."""

"""Real programs as hosts of an emulated network, for `banditroute exec`."""

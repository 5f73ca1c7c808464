"""The chain in other simulators, and the least that compiled code can do."""

"""Speed, memory and routing quality, each measured beside its peer in one run."""

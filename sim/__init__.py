"""The emulated network: scenarios in, summaries out."""

"""What a run measures, and the forms in which it is read."""

"""Runs as the server sees them: their queue, their state and their worker processes."""

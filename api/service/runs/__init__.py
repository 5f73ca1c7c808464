"""Runs as the server sees them: their queue, their state, their worker processes and their MQTT topics."""

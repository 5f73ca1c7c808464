"""Routers for outside clients, which ask for a route and report what it cost."""

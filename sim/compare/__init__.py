"""Routers side by side."""

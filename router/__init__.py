"""Routers that learn the fastest path through a graph from the losses they observe."""

from router.base import Choice, Router
from router.graphs.graph import Graph
from router.registry import make_router, restore_router

__all__ = ["Choice", "Graph", "Router", "make_router", "restore_router"]

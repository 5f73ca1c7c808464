"""Graphs, and the searches and acyclic subgraphs that routers share."""

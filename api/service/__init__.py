"""The HTTP service: live runs in worker processes, routers for outside clients, and their storage."""

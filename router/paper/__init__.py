"""The algorithms of György, Linder, Lugosi and Ottucsák, "The on-line shortest path problem under partial
monitoring" (JMLR 8, 2007), and its baselines. Make them by name, with `router.make_router`.
"""

"""The controller, which stands between one flow's router and a network."""

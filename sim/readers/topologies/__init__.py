"""Files and graphs that describe a network's nodes and links."""

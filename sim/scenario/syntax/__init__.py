"""YAML and JSON text, and the tree of values and line numbers that it is read into."""

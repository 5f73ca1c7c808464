"""From bytes to text, and from one cell or name to what it means."""

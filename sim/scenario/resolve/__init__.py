"""From the checked keys to a plan: reading what they name, and filling in what they leave out."""

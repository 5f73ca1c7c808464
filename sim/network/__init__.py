"""Links, packets and flows: the part of a run that moves."""

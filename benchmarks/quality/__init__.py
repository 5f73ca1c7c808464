"""How well `adaptive` routes, beside every other router. The figures do not depend on the machine."""

"""The one model of measured delays, and the tables, matrices and folders that hold them."""

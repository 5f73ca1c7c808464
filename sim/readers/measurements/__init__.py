"""Files of measured delays: tools' logs, tables and matrices."""

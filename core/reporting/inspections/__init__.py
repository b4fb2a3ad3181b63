"""An inspected line in words, tables and figures."""

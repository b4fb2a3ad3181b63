"""The risk of a network in words, tables and figures."""

"""Cases and studies in words, tables and figures."""

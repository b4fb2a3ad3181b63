"""Figures, tables and sentences of a girth weld case."""

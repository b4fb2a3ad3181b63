"""The parts of single mechanisms' pages."""

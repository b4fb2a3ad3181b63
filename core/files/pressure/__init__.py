"""Pressure records."""

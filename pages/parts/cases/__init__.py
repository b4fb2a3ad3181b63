"""Editing and solving a case."""

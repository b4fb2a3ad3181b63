"""Pipelines and their segments: what they are, and where."""

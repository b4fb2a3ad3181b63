"""Showing and editing fault trees."""

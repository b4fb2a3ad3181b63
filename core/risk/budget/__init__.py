"""The best use of a yearly amount across a network: the measures, their effects, and the search."""

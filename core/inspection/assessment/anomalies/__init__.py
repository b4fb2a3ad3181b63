"""Dents, cracks and weld anomalies in a listing, and the metal loss that touches them or a weld."""

"""Stress corrosion cracking, and what cracks and gouges share."""

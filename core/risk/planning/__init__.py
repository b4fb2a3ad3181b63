"""Repair rules, digs, and the programme that they make."""

"""The parts of the repair plan."""

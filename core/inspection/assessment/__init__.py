"""What the readings of a line say of each feature: how deep it is, how fast it grows, and when it fails."""

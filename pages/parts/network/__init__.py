"""What the pages on a whole network share."""

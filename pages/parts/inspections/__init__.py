"""What the pages of an inspected line share."""

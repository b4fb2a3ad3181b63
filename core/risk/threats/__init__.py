"""The failure curve of each of a segment's threats."""

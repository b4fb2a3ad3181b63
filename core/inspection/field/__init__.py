"""What was measured on the pipe itself: wall scans and burst tests."""

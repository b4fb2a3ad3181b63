"""The public incident record's rates."""

"""File formats, from bytes and to them."""

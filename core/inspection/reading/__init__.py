"""Reading a vendor's listing: its sheets, columns, units and kinds, and the features that they give."""

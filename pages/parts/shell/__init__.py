"""What every page has: layout, menu, address, sign-in and the database."""

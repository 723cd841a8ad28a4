"""Parse a file into a Table, with its headers as written and whatever its format states about it."""

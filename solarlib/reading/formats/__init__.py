"""A file for each named format. ``known`` lists them, in the order in which they are tried."""

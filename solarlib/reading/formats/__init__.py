"""One file for each named format. ``known.py`` lists them, in the order in which they are tried.

A format with a layout of its own has ``read(file)``, which returns a Table. One that is an ordinary
table has ``describe(table)``, which adds its columns' names and units, and its time convention.
"""

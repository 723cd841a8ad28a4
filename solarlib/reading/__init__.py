"""Read measurement files into a Station. Nothing here knows of forecasting models.

``reader.py`` calls the stages in order:

1. ``sources.py`` and ``workbooks.py`` find, unpack and decode the files.
2. ``tables/`` parses each into a table, with ``formats/`` for those of known services and loggers.
3. ``times/`` finds the timestamps, and their time zone.
4. ``columns/`` names the measurements, converts their units and applies range checks.
5. ``gridding.py`` puts the rows on a regular time grid, and ``inverters.py`` adds up inverters.

``notation/`` knows how numbers, dates, units and headers are written.
"""

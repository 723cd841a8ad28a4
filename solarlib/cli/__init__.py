"""The ``solarlib`` command: a file per command, and the output formats."""

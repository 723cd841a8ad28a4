"""The ``solarlib`` command: a file per command, gathered in ``main.py``.

A command's file imports pandas and the rest of solarlib only inside its functions, so that
``solarlib --help`` answers at once.
"""

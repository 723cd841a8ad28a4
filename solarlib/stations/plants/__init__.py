"""Quality control of a PV plant's power. Start at ``faults``, and at ``azimuth``.

The thresholds in these modules are rules of thumb. ``benchmarks/findings.py`` measures their false
alarms and misses, and docs/quality-control.md gives the figures.
"""

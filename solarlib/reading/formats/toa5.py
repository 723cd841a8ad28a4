"""Campbell Scientific's loggers (TOA5), which stamp an interval as it ends."""

from dataclasses import replace

from solarlib.reading.tables.table import Table


def describe(table: Table) -> Table:
    """Drop the logger's own columns. Running totals keep their headers, and are not mapped."""
    # Its "panel temperature" is of its own wiring panel, and not of a PV module.
    table = table.without("(?i)^(RECORD|P(anel)?_?Temp.*)$")
    running_totals = {header: header for header in table.frame if "daily" in header.lower()}
    return replace(table, names=running_totals).with_options(label="end", day_ends=True)

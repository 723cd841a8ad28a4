"""Campbell's loggers, which stamp an interval as it ends."""

from dataclasses import replace

from solarlib.reading.tables.table import Table


def describe(table: Table) -> Table:
    table = table.without("(?i)^(RECORD|P(anel)?_?Temp.*)$")  # its "panel" is its own wiring panel, and no module
    totals = {header: header for header in table.frame if "daily" in header.lower()}  # running totals
    return replace(table, names=totals).stating(label="end", day_ends=True)

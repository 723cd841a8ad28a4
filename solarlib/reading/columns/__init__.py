"""The reader's last stage: a table's columns get the names, units and limits of a Station.

header_matching     which header is which column
measurements        numeric columns under their names, and unit conversion
counters            running totals become each interval's energy, by way of the next three
counter_detection   whether a column is a running total
counter_readings    which of its readings are valid
increments          the gain between those readings, spread over the intervals
unit_checks         whether a whole column is in a wrong unit
limits              quality control: physically impossible values are masked
power               quality control: output at night or far above the rating is masked
"""

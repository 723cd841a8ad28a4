"""The lengths of a year by which sizing counts a record's years and its yearly totals."""

# The mean calendar year from 1901 to 2099, when every fourth year is a leap year, so that four
# years of a record count as exactly four. The sun's seasons follow solarlib.solar.geometry.YEAR
# instead.
JULIAN_YEAR = 365.25  # [days]
HOURS_PER_YEAR = 24 * JULIAN_YEAR  # 8,766

# A year with no leap day: the shortest record that holds every season.
COMMON_YEAR = 365  # [days]

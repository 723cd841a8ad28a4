"""Find the timestamps of a Table, resolve their time zone, and put the rows on a regular time grid."""

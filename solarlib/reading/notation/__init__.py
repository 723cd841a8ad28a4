"""How files spell numbers, dates, headers and units. Every stage of the reader uses these."""

"""How people write numbers, dates, headers and units. Every stage may look things up here."""

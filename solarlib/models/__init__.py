"""A Station becomes forecasts. Knows nothing of plots or of data files."""

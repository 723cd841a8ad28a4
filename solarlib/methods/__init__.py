"""One file per method, and the registry. Knows nothing of plots or of data files."""

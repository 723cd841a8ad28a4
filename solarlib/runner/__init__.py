"""The command line, papermill, sweeps and HTML. Knows nothing of any single method."""

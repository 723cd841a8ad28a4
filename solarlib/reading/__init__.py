"""A file becomes a Station, in stages: sources (bytes), tables, times, columns. Knows nothing of models."""

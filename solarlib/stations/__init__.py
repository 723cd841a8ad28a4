"""A file becomes a Station: formats, units, clock and quality. Knows nothing of models."""

"""The release. Saved models and the keys of a sweep's runs record it."""

__version__ = "0.1.0"

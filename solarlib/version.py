"""The release. Raise it whenever results change, since a sweep reuses only this version's runs."""

__version__ = "0.2.0"

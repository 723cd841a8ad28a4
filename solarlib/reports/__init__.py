"""Notebooks become HTML reports, through papermill, singly or as a sweep."""

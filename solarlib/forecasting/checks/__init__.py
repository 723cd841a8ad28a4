"""Checks on what a model is given: plant faults, target leakage, and the record at issue time."""

"""Quality control of a model's inputs: plant faults, target leakage, and the data at issue time."""

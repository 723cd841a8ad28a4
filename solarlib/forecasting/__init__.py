"""What all methods share: the task, examples, fitting, calibration and the saved format."""

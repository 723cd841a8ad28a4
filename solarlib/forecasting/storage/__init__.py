"""The saved-model format, and the validation of a file that is not trusted."""

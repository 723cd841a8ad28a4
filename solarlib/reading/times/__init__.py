"""The third stage: the stamps of a Table become instants, and then a regular grid."""

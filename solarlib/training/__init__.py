"""Minimise a loss. Knows nothing of the sun or of stations."""

from solarlib.training.compiled import predict
from solarlib.training.loop import fit, trainer_names

__all__ = ["fit", "predict", "trainer_names"]

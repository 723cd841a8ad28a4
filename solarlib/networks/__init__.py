"""Keras layers and builders. Knows nothing of stations or time stamps."""

from solarlib.networks.builders import elman, feedforward, narx, zhang

__all__ = ["elman", "feedforward", "narx", "zhang"]

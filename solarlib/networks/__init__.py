"""Keras layers and builders. Knows nothing of stations or time stamps."""

from solarlib.networks.builders import anfis, elman, feedforward, local_feedback, narx, polynomial, rbf, wavelet, zhang

__all__ = ["anfis", "elman", "feedforward", "local_feedback", "narx", "polynomial", "rbf", "wavelet", "zhang"]

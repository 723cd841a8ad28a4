"""Keras layers and builders. Knows nothing of stations or time stamps."""

from solarlib.networks.builders import feedforward

__all__ = ["feedforward"]

"""Builders of the papers' networks as Keras models, for ``sl.training.fit`` to train.

Nothing here knows of stations or time stamps. Inputs and outputs are scaled numbers with no unit.
"""

from solarlib.networks.builders import (
    anfis,
    elman,
    feedforward,
    local_feedback,
    narx,
    polynomial,
    rbf,
    wavelet,
    zhang,
)

__all__ = [
    "anfis",
    "elman",
    "feedforward",
    "local_feedback",
    "narx",
    "polynomial",
    "rbf",
    "wavelet",
    "zhang",
]

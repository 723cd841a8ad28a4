"""Full-batch trainers for small Keras networks, and the genetic search for GMDH networks.

:func:`fit` is the way in. Each trainer has a file with its update rule and its source. Nothing here
knows of the sun or of stations.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from solarlib.training.compiled import predict
    from solarlib.training.loop import fit, trainer_names

__all__ = ["fit", "predict", "trainer_names"]


def __getattr__(name: str) -> Any:
    """Import Keras only on first use, since the genetic algorithm does without it."""
    if name not in __all__:
        raise AttributeError(f"module 'solarlib.training' has no attribute {name!r}")
    module = "compiled" if name == "predict" else "loop"
    return getattr(import_module(f"solarlib.training.{module}"), name)

"""Minimise a loss. Knows nothing of the sun or of stations."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from solarlib.training.compiled import predict
    from solarlib.training.loop import fit, trainer_names

__all__ = ["fit", "predict", "trainer_names"]


def __getattr__(name: str) -> Any:
    """Keras is imported on first use. The genetic algorithm does without it."""
    if name not in __all__:
        raise AttributeError(f"module 'solarlib.training' has no attribute {name!r}")
    return getattr(import_module("solarlib.training." + ("compiled" if name == "predict" else "loop")), name)

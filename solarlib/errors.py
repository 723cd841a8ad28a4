"""solarlib's error and warning, and the argument checks that every sub-package uses."""

import difflib
import math
import numbers
import warnings
from collections.abc import Iterable
from typing import Any


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and the fix."""


class DataWarning(UserWarning):
    """A result was computed, but the data has a fault or a limit that the user should know of."""


def warn(message: str) -> None:
    """Issue a :class:`DataWarning`, attributed to the caller of the function that warns."""
    warnings.warn(message, DataWarning, stacklevel=3)


def unknown_name_error(kind: str, name: object, choices: Iterable[object]) -> InputError:
    """Build the error for a name that is not among the choices. It suggests the nearest one.

    Parameters
    ----------
    kind : What is being named, such as ``"baseline"``.
    name : What the user gave.
    choices : The valid names.
    """
    names = [str(choice) for choice in choices]
    nearest = difflib.get_close_matches(str(name), names, n=1)
    hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
    return InputError(f"Unknown {kind} {name!r}.{hint} Choose from: {', '.join(names) or 'none'}.")


def as_number(name: str, value: Any, low: float = -math.inf, high: float = math.inf) -> float:
    """Return the value as a finite float, or raise an :class:`InputError`.

    Parameters
    ----------
    name : What the error calls the value.
    value : Any real number. ``True`` and ``False`` are refused.
    low, high : The smallest and the largest value allowed.
    """
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise InputError(f"{name} must be a number, not {value!r}.")
    if not low <= float(value) <= high:
        bounds = f"at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
        raise InputError(f"{name} must be {bounds}, not {value}.")
    return float(value)


def as_positive(name: str, value: Any, high: float = math.inf) -> float:
    """As :func:`as_number`, for a value that must be above zero."""
    if as_number(name, value) <= 0:
        raise InputError(f"{name} must be above 0, not {value}.")
    return as_number(name, value, 0, high)


def as_integer(name: str, value: Any, low: float = 1, high: float = math.inf) -> int:
    """As :func:`as_number`, for a whole number. By default it must be at least 1."""
    if as_number(name, value, low, high) != int(value):
        raise InputError(f"{name} must be a whole number, not {value}.")
    return int(value)


def as_list(value: Any) -> list[Any]:
    """Return None, one item or several as a list. A string counts as one item."""
    if value is None:
        return []
    if isinstance(value, Iterable) and not isinstance(value, str):
        return list(value)
    return [value]

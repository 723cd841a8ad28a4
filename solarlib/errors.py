"""What solarlib raises and warns, and the checks on arguments that every room needs."""

import difflib
import math
import numbers
import warnings
from collections.abc import Iterable
from typing import Any


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and the fix."""


class DataWarning(UserWarning):
    """The result stands, but something about the data should be known."""


def warn(message: str) -> None:
    warnings.warn(message, DataWarning, stacklevel=3)


def unknown_name_error(kind: str, name: object, choices: Iterable[object]) -> InputError:
    """The error for a name that is not among the choices, with the nearest one."""
    names = [str(choice) for choice in choices]
    near = difflib.get_close_matches(str(name), names, n=1)
    hint = f" Did you mean {near[0]!r}?" if near else ""
    return InputError(f"Unknown {kind} {name!r}.{hint} Choose from: {', '.join(names) or 'none'}.")


def as_number(name: str, value: Any, low: float = -math.inf, high: float = math.inf) -> float:
    """The value as a finite float from low to high."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise InputError(f"{name} must be a number, not {value!r}.")
    if not low <= float(value) <= high:
        bounds = f"at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
        raise InputError(f"{name} must be {bounds}, not {value}.")
    return float(value)


def as_positive(name: str, value: Any, high: float = math.inf) -> float:
    """The value as a float above zero."""
    if as_number(name, value) <= 0:
        raise InputError(f"{name} must be above 0, not {value}.")
    return as_number(name, value, 0, high)


def as_integer(name: str, value: Any, low: float = 1, high: float = math.inf) -> int:
    """The value as an integer from low to high."""
    if as_number(name, value, low, high) != int(value):
        raise InputError(f"{name} must be a whole number, not {value}.")
    return int(value)


def as_list(value: Any) -> list[Any]:
    """None, one item or several, as a list."""
    if value is None:
        return []
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]

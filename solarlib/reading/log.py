"""The notes, warnings and errors with which the reader tells its user what it did."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

from solarlib.errors import InputError, warn

MAX_QUOTED_CHARACTERS = 200  # of another library's error message


@dataclass
class Log:
    """What was assumed, converted or set aside while reading.

    Attributes
    ----------
    notes : Each message once, in order. They become ``Station.notes``.
    warnings : The messages that the user must not miss. They are raised once reading has succeeded.
    """

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def note(self, message: str) -> None:
        """Add a note, unless it is there already."""
        if message not in self.notes:
            self.notes.append(message)

    def warn(self, message: str) -> None:
        """Add a note that will also be raised as a warning."""
        self.note(message)
        self.warnings.append(message)

    def raise_warnings(self, name: str) -> None:
        """Raise each distinct warning as a ``DataWarning``, prefixed with the station's name."""
        for message in dict.fromkeys(self.warnings):
            warn(f"{name}: {message}")


@contextmanager
def with_filename(name: str) -> Iterator[None]:
    """Turn every error in this block into an ``InputError`` that names the file.

    A damaged file can make a parser raise any kind of exception, and all of them mean bad input.
    """
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            # What matters in the warnings of pandas and openpyxl is reported through the Log.
            warnings.simplefilter("ignore")
            yield
    except InputError as error:
        raise InputError(f"{name}: {error}") from error.__cause__
    except Exception as error:
        cause = f"{type(error).__name__}: {str(error)[:MAX_QUOTED_CHARACTERS]}"
        message = f"{name} is damaged, or in no format that can be read ({cause})."
        raise InputError(message) from error

"""What the reader tells its user."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

from solarlib.errors import InputError, warn


@dataclass
class Log:
    """Notes go into the station's summary. A warning is a note that should not wait to be looked for."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def note(self, message: str) -> None:
        if message not in self.notes:
            self.notes.append(message)

    def warn(self, message: str) -> None:
        self.note(message)
        self.warnings.append(message)

    def raise_warnings(self, name: str) -> None:
        for message in dict.fromkeys(self.warnings):
            warn(f"{name}: {message}")


@contextmanager
def with_filename(name: str) -> Iterator[None]:
    """Name the file in every error. Damage can make a parser raise anything, and all of it is bad input."""
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")  # what matters of pandas's and openpyxl's is in the log
            yield
    except InputError as error:
        raise InputError(f"{name}: {error}") from error.__cause__
    except Exception as error:
        raise InputError(
            f"{name} is damaged, or in no format that can be read ({type(error).__name__}: {str(error)[:200]})."
        ) from error

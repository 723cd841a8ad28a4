"""Advice that is usable where it is shown: an argument in Python, a flag on the command line.

A message never writes ``timezone='UTC'`` itself. It asks :func:`argument` for it, and the code that
talks to the user says, with :func:`arguments_written_as`, how an argument is written there. Those
formats are in ``reports/advice.py`` and ``cli/advice.py``.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

# From an argument's name and value, both as in Python, to what the user types.
ArgumentFormat = Callable[[str, Any], str]


class Code(str):
    """A value that is shown without quotes, such as a call to copy."""

    def __repr__(self) -> str:
        return str(self)


ANY_VALUE = Code("...")  # for the user to fill in


def python_argument(name: str, value: Any) -> str:
    """A keyword argument as it is typed, or just its name if the value is None."""
    return name if value is None else f"{name}={value!r}"


_default_format: ArgumentFormat = python_argument
_block_format: ContextVar[ArgumentFormat] = ContextVar("argument_format")


def argument(name: str, value: Any = None) -> str:
    """How the user passes that argument, with that value if one is advised.

    Parameters
    ----------
    name : As in Python, such as ``"timezone"``.
    value : As in Python, such as ``"UTC"`` or ``{"Rad": ANY_VALUE}``.

    Returns
    -------
    Text for a message, such as ``timezone='UTC'`` in Python and ``--timezone UTC`` in a command.
    """
    return _block_format.get(_default_format)(name, value)


@contextmanager
def arguments_written_as(argument_format: ArgumentFormat) -> Iterator[None]:
    """Within this block, errors, warnings and notes write their advice with that function."""
    token = _block_format.set(argument_format)
    try:
        yield
    finally:
        _block_format.reset(token)


def set_default_format(argument_format: ArgumentFormat) -> None:
    """Use that function in this whole process, such as a notebook's kernel, outside any block."""
    global _default_format
    _default_format = argument_format

"""What quality control reports of a fault."""

from typing import NamedTuple

import pandas as pd


class Finding(NamedTuple):
    """A fault that quality control detected, and left in the data.

    Parameters
    ----------
    kind : Such as ``"clipping"`` or ``"clock shift"``. docs/quality-control.md lists them all.
    column : The column that shows it.
    start, end : The first and the last time stamp that it concerns.
    message : What was seen, and what may explain it.
    """

    kind: str
    column: str
    start: pd.Timestamp
    end: pd.Timestamp
    message: str

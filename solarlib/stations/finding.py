"""What is reported of a fault."""

from typing import NamedTuple

import pandas as pd


class Finding(NamedTuple):
    kind: str
    column: str
    start: pd.Timestamp
    end: pd.Timestamp
    message: str

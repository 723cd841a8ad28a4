"""Small tools for a measured series, shared by clipping detection and quality control."""

import numpy as np

# A longer series is thinned to about this many values before its rounding is found.
MAX_RESOLUTION_SAMPLE = 50_021

Span = tuple[int, int]  # consecutive rows: the first, and the one after the last


def true_spans(flags: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The first row of each span of consecutive True values, and the row after its last."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return edges[::2], edges[1::2]


def flags_from_spans(n_rows: int, spans: list[Span]) -> np.ndarray:
    """A boolean for each row, True inside those spans."""
    flags = np.zeros(n_rows, bool)
    for start, end in spans:
        flags[start:end] = True
    return flags


def resolution(values: np.ndarray) -> float:
    """The step to which the values were rounded, or nearly zero if they were not."""
    sample = values[:: len(values) // MAX_RESOLUTION_SAMPLE + 1]
    levels = np.unique(sample[~np.isnan(sample)])
    return float(np.median(np.diff(levels))) if len(levels) > 1 else 0.0

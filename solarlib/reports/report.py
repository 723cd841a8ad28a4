"""What a notebook says and keeps: its sentences, its checks and its tables."""

import html
import re
import sys
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from IPython.display import display

from solarlib.files import write_whole

_FORMULA = re.compile(r"[=+\-@\t\r]")


def csv_text(table: pd.DataFrame) -> str:
    """The table as CSV, in which no text can pass for a spreadsheet's formula."""

    def as_text(value: Any) -> Any:
        return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value

    table = table.reset_index() if any(table.index.names) else table
    return table.map(as_text).rename(columns=as_text).to_csv(index=False)


class Report:
    """A notebook's voice. Sentences are shown as text, whatever a station's or a column's name holds.

    Parameters
    ----------
    output_dir : Where :meth:`keep` writes tables. With None, nothing is written.
    """

    def __init__(self, output_dir: str | Path | None = None) -> None:
        self.output_dir = output_dir
        warnings.showwarning = _show_warning

    def say(self, *sentences: str) -> None:
        """State a finding."""
        _paragraph("finding", sentences)

    def answer(self, *sentences: str) -> None:
        """State the notebook's answer, which opens its report and is repeated in the index."""
        _paragraph("answer", sentences)

    def check(self, claims: Mapping[str, Any]) -> None:
        """Say whether each claim holds here. nbval compares these lines, and a report shows those that fail."""
        print("\n".join(f"{claim}: {'yes' if holds else 'no'}" for claim, holds in claims.items()))

    def keep(self, name: str, table: pd.DataFrame | pd.Series, decimals: int = 3, latex: bool = False) -> pd.DataFrame:
        """Write the table as ``name.csv``, and give it back rounded. ``latex`` writes that as ``name.tex`` too."""
        table = pd.DataFrame(table)
        if self.output_dir is not None:
            write_whole(Path(self.output_dir) / f"{name}.csv", csv_text(table))
        table = table.round(dict.fromkeys(table.select_dtypes("number").columns, decimals))
        sizes = table.select_dtypes(float).abs().median()  # a plant's errors run to millions of watts
        whole = [name for name, size in sizes.items() if name == "n" or not decimals or 1e4 < size < 1e15]
        whole = [name for name in whole if np.isfinite(table[name]).all()]
        table = table.round(dict.fromkeys(whole, 0)).astype(dict.fromkeys(whole, int))
        if latex and self.output_dir is not None:
            text = table.to_latex(escape=True, na_rep="--", float_format=f"%.{decimals}f", index_names=False)
            write_whole(Path(self.output_dir) / f"{name}.tex", text)
        return table


def _paragraph(kind: str, sentences: tuple[str, ...]) -> None:
    text = " ".join(filter(None, sentences))
    shown = f"<strong>{html.escape(text)}</strong>" if kind == "answer" else html.escape(text)
    bundle = {"text/plain": text, "text/html": f'<p class="{kind}">{shown}</p>'}
    display(bundle, raw=True, metadata={"solarlib": kind})


def _show_warning(message: Any, *_: Any, **__: Any) -> None:
    """A warning in a report is for its reader, who has no use for a source file's path."""
    print(f"Warning: {message}", file=sys.stderr)

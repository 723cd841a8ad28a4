"""``sl.Report``: how a notebook states its findings, prints its checks and saves its tables."""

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

WARNING_PREFIX = "Warning: "
# A column whose median size lies between these two is shown in whole numbers.
MIN_WHOLE_SIZE = 1e4  # a rule of thumb: a plant's errors run to millions of watts
MAX_WHOLE_SIZE = 1e15  # a float holds every whole number up to here

_FORMULA_START = re.compile(r"[=+\-@\t\r]")  # a spreadsheet evaluates text that starts so


class Report:
    """States a notebook's findings and saves its tables, for ``solarlib run`` to lay out.

    Sentences are shown as plain text, whatever a station's or a column's name holds. Once a report
    is made, warnings are printed as one line, without a source file's path.

    Parameters
    ----------
    output_dir : The folder in which :meth:`keep` writes tables. With None, nothing is written.
        Pass the notebook's parameter ``output_dir``, which ``solarlib run`` sets.

    Examples
    --------
    >>> import pandas as pd
    >>> import solarlib as sl
    >>> report = sl.Report()
    >>> rmse = pd.Series({"persistence": 61.237, "auto": 48.912}, name="rmse")
    >>> report.keep("scores", rmse, decimals=1)
                 rmse
    persistence  61.2
    auto         48.9
    >>> report.check({"auto beats persistence": rmse["auto"] < rmse["persistence"]})
    auto beats persistence: yes
    >>> report.answer(f"The lowest RMSE is {rmse.min():.0f} W/m².")  # doctest: +ELLIPSIS
    {'text/plain': 'The lowest RMSE is 49 W/m².', ...}
    """

    def __init__(self, output_dir: str | Path | None = None) -> None:
        self.output_dir = output_dir
        warnings.showwarning = _show_warning

    def say(self, *sentences: str) -> None:
        """Show a finding as a paragraph, which stays in its place in the report.

        Parameters
        ----------
        *sentences : Plain text, joined by spaces. An empty one is left out.
        """
        _display_paragraph("finding", sentences)

    def answer(self, *sentences: str) -> None:
        """Show the notebook's answer in bold. It opens the report, and is repeated in the index.

        Parameters
        ----------
        *sentences : Plain text, joined by spaces. An empty one is left out.
        """
        _display_paragraph("answer", sentences)

    def check(self, claims: Mapping[str, Any]) -> None:
        """Print each claim with "yes" or "no". One that does not hold raises no error.

        nbval compares these lines, and a report shows the claims that fail under its answer.

        Parameters
        ----------
        claims : Whether each claim holds, by its wording.
        """
        print("\n".join(f"{claim}: {'yes' if holds else 'no'}" for claim, holds in claims.items()))

    def keep(
        self,
        name: str,
        table: pd.DataFrame | pd.Series,
        decimals: int = 3,
        latex: bool = False,
    ) -> pd.DataFrame:
        """Save a table as CSV at full precision, and return it rounded for display.

        Parameters
        ----------
        name : The file is ``name.csv`` in ``output_dir``. A sweep collects the one named "scores".
        table : Its index is saved only if it has a name.
        decimals : The decimal places to show.
        latex : Whether to save the rounded table too, as ``name.tex``.

        Returns
        -------
        The rounded table, in its own units. The count ``n``, and any column whose values are
        typically above 10,000, are whole numbers.
        """
        table = pd.DataFrame(table)
        if self.output_dir is None:
            return _round_for_display(table, decimals)
        write_whole(Path(self.output_dir) / f"{name}.csv", csv_text(table))
        rounded = _round_for_display(table, decimals)
        if latex:
            text = rounded.to_latex(
                escape=True,
                na_rep="--",
                float_format=f"%.{decimals}f",
                index_names=False,
            )
            write_whole(Path(self.output_dir) / f"{name}.tex", text)
        return rounded


def csv_text(table: pd.DataFrame) -> str:
    """The table as CSV, in which no text can pass for a spreadsheet's formula."""
    if any(table.index.names):
        table = table.reset_index()
    return table.map(_escape_formula).rename(columns=_escape_formula).to_csv(index=False)


def _escape_formula(value: Any) -> Any:
    return f"'{value}" if isinstance(value, str) and _FORMULA_START.match(value) else value


def _round_for_display(table: pd.DataFrame, decimals: int) -> pd.DataFrame:
    table = table.round(dict.fromkeys(table.select_dtypes("number").columns, decimals))
    integer_columns = []
    for name, size in table.select_dtypes(float).abs().median().items():
        needs_no_decimals = name == "n" or not decimals or MIN_WHOLE_SIZE < size < MAX_WHOLE_SIZE
        if needs_no_decimals and np.isfinite(table[name]).all():
            integer_columns.append(name)
    table = table.round(dict.fromkeys(integer_columns, 0))
    return table.astype(dict.fromkeys(integer_columns, int))


def _display_paragraph(kind: str, sentences: tuple[str, ...]) -> None:
    """The output's metadata holds its ``kind``, by which the report's layout finds it."""
    text = " ".join(filter(None, sentences))
    shown = f"<strong>{html.escape(text)}</strong>" if kind == "answer" else html.escape(text)
    bundle = {"text/plain": text, "text/html": f'<p class="{kind}">{shown}</p>'}
    display(bundle, raw=True, metadata={"solarlib": kind})


def _show_warning(message: Any, *_: Any, **__: Any) -> None:
    """A warning in a report is for its reader, who has no use for a source file's path."""
    print(f"{WARNING_PREFIX}{message}", file=sys.stderr)

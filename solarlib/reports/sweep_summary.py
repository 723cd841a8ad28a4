"""A sweep's ``results.csv``, and its page of a score against each parameter."""

import io
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import matplotlib
import pandas as pd
from markupsafe import Markup

from solarlib.errors import warn
from solarlib.files import write_whole
from solarlib.reports.notebooks import Notebook
from solarlib.reports.pages import png_data_url, render_page
from solarlib.reports.report import csv_text

MAX_TABLE_ROWS = 500  # on the page; results.csv has all
MAX_SERIES = 9  # lines or sets of bars in one figure
# A figure's height, as rules of thumb. [inch]
BASE_HEIGHT = 3.2
HEIGHT_PER_SERIES = 0.2  # room for a long legend
HEIGHT_PER_BAR = 0.04

_SWEEP_COLUMNS = ("status", "error", "run")
_DEFAULT_SCORES = ("rmse", "test", "cost")  # the first that a notebook has is plotted
_NOT_SCORES = ("horizon", "score_horizon", "n")


class SweepRow(NamedTuple):
    point: dict[str, str]  # the run's value of each of the grid's parameters
    folder: Path
    error: str  # empty if it succeeded


def write_summary(
    output: Path,
    notebook: Notebook,
    runs: Sequence[SweepRow],
    fixed: Mapping[str, str],
    score: str | None,
) -> None:
    """Write ``results.csv`` and ``index.html`` for those runs, and for no other in the folder.

    ``fixed`` has the parameters common to all runs, and ``score`` names the column to plot.
    """
    varied = list(runs[0].point)
    results = _results_table(runs, varied, fixed)
    write_whole(output / "results.csv", csv_text(results))

    succeeded = results[results["status"] == "ok"]
    scores = succeeded.drop(columns=[*fixed, *_SWEEP_COLUMNS]).dropna(axis=1, how="all")
    score = _choose_score(scores, varied, score) if len(scores) else None
    shown = results.drop(columns=[*fixed, "error", "run"]).head(MAX_TABLE_ROWS)
    page = render_page(
        "sweep.html",
        title=f"Sweep: {notebook.title}",
        fixed=fixed,
        answer=_describe_extremes(scores, varied, score) if score else "",
        figures=_score_figures(scores, varied, score) if score else [],
        table=Markup(shown.to_html(index=False, na_rep="", float_format="{:.4g}".format)),
        runs=runs,
    )
    write_whole(output / "index.html", page)


def _results_table(
    runs: Sequence[SweepRow],
    varied: list[str],
    fixed: Mapping[str, str],
) -> pd.DataFrame:
    """The rows of each run's ``scores.csv``, between its parameters and its error and folder."""
    clashing = {name: f"score_{name}" for name in (*varied, *fixed, *_SWEEP_COLUMNS)}
    tables = []
    for point, folder, error in runs:
        has_scores = not error and (folder / "scores.csv").is_file()
        scores = pd.read_csv(folder / "scores.csv") if has_scores else pd.DataFrame(index=[0])
        status = "failed" if error else "ok"
        parameters = pd.DataFrame({**point, **fixed, "status": status}, scores.index)
        table = parameters.join(scores.rename(columns=clashing))
        tables.append(table.assign(error=error, run=folder.name))
    results = pd.concat(tables, ignore_index=True)
    results = results[[*results.columns.drop(["error", "run"]), "error", "run"]]
    for name in (*varied, *fixed):
        numbers = pd.to_numeric(results[name], errors="coerce")
        if numbers.notna().all():
            results[name] = numbers
    return results


def _choose_score(scores: pd.DataFrame, varied: list[str], asked: str | None) -> str | None:
    """The score that was asked for, or else the first of the usual ones that the notebook has."""
    numeric = scores.select_dtypes("number")
    available = [name for name in numeric if name not in (*varied, *_NOT_SCORES)]
    if asked and asked not in available:
        warn(f"There is no score {asked!r} to plot. The scores are: {', '.join(available)}.")
    preferred = [asked]
    if "target" in varied:
        preferred.append("skill")  # errors of different targets cannot be averaged
    candidates = [*preferred, *_DEFAULT_SCORES, *available]
    return next((name for name in candidates if name in available), None)


def _row_labels(scores: pd.DataFrame, varied: list[str], score: str) -> pd.Series:
    """Which row of its notebook's scores each one is, such as the model's name."""
    text_columns = [name for name in scores.select_dtypes(exclude="number") if name not in varied]
    if not text_columns:
        return pd.Series(score, scores.index)
    return scores[text_columns].astype(str).agg(", ".join, axis=1)


def _describe_extremes(scores: pd.DataFrame, varied: list[str], score: str) -> str:
    """Say where the score is lowest and highest, for the row that the grid moves most."""

    def point_label(point: pd.Series) -> str:
        return ", ".join(f"{name} = {point[name]}" for name in varied)

    points = scores[varied].astype(str).apply(point_label, axis=1)
    groups = scores[score].groupby([points, _row_labels(scores, varied, score)], sort=False)
    means = groups.mean().unstack()  # a row per point, and a column per row of the scores
    if means.count().max() < 2:
        return ""
    most_moved = (means.max() - means.min()).idxmax()
    values = means[most_moved]
    if values.min() == values.max():
        return f"The {score} is the same in every run."
    subject = score if most_moved == score else f"{score} of {most_moved}"
    sentences = [
        f"The {subject} is lowest, {values.min():,.5g}, with {values.idxmin()}, "
        f"and highest, {values.max():,.5g}, with {values.idxmax()}."
    ]
    if groups.size().max() > 1:
        sentences.append("Each is a mean over that run's rows, such as its horizons.")
    if means.shape[1] > 1:
        sentences.append("No other row of the scores moves more.")
    return " ".join(sentences)


def _score_figures(scores: pd.DataFrame, varied: list[str], score: str) -> list[str]:
    """A figure per parameter: the score as a mean over the others, for each row of the scores."""
    # matplotlib would read the text between two dollar signs as an equation.
    labels = _row_labels(scores, varied, score).str.replace("$", "")
    figures = []
    for name in varied:
        means = scores[score].groupby([scores[name], labels], sort=False).mean().unstack()
        title = f"{score} against {name}"
        if len(varied) > 1:
            title += ", as a mean over the other parameters"
        figures.append(png_data_url(_draw_scores(means.iloc[:, :MAX_SERIES], title, score)))
    return figures


def _draw_scores(means: pd.DataFrame, title: str, score: str) -> bytes:
    """A PNG: lines against a numeric parameter, and bars against any other."""
    matplotlib.use("agg")
    from solarlib import plots

    height = BASE_HEIGHT + HEIGHT_PER_SERIES * means.shape[1]
    if pd.api.types.is_numeric_dtype(means.index):
        ax = plots.panels(height=height)
        plots.lines(means.sort_index(), title, score, marker="o", ax=ax)
    else:
        ax = plots.panels(height=height + HEIGHT_PER_BAR * means.size)
        without_folders = means.rename(index=lambda value: Path(value).name)
        plots.bars(without_folders, title, score, ax=ax, horizontal=True)
    png = io.BytesIO()
    ax.figure.savefig(png)
    matplotlib.pyplot.close(ax.figure)
    return png.getvalue()

"""A sweep's results.csv, and its page of scores against each parameter."""

import io
from collections.abc import Mapping, Sequence
from pathlib import Path

import matplotlib
import pandas as pd
from markupsafe import Markup

from solarlib.errors import warn
from solarlib.files import write_whole
from solarlib.reports.notebooks import Notebook
from solarlib.reports.pages import embedded, page
from solarlib.reports.report import csv_text

_OWN = ("status", "error", "run")
_SCORES = ("rmse", "test", "cost")  # the first that a notebook has is plotted


def write_summary(
    output: Path,
    notebook: Notebook,
    runs: Sequence[tuple[dict[str, str], Path, str]],
    given: Mapping[str, str],
    score: str | None,
) -> None:
    """``runs`` has each one's place in the grid, its folder, and its error if it has one."""
    grid, tables = list(runs[0][0]), []
    for point, folder, error in runs:
        has_scores = not error and (folder / "scores.csv").is_file()
        scores = pd.read_csv(folder / "scores.csv") if has_scores else pd.DataFrame(index=[0])
        scores = scores.rename(columns={name: f"score_{name}" for name in (*grid, *given, *_OWN)})
        known = pd.DataFrame({**point, **given, "status": "failed" if error else "ok"}, scores.index)
        tables.append(known.join(scores).assign(error=error, run=folder.name))
    results = pd.concat(tables, ignore_index=True)
    results = results[[*results.columns.drop(["error", "run"]), "error", "run"]]
    for name in (*grid, *given):
        numbers = pd.to_numeric(results[name], errors="coerce")
        results[name] = numbers if numbers.notna().all() else results[name]
    write_whole(output / "results.csv", csv_text(results))

    scores = results[results["status"] == "ok"].drop(columns=[*given, *_OWN]).dropna(axis=1, how="all")
    score = _chosen(scores, grid, score) if len(scores) else None
    answer, figures = (_answer(scores, grid, score), _figures(scores, grid, score)) if score else ("", [])
    shown = results.drop(columns=[*given, "error", "run"]).head(500)
    table = Markup(shown.to_html(index=False, na_rep="", float_format="{:.4g}".format))
    listed = [{"point": point, "folder": folder.name, "error": error} for point, folder, error in runs]
    title = f"Sweep: {notebook.title}"
    parts = {"given": given, "answer": answer, "figures": figures, "table": table, "runs": listed}
    write_whole(output / "index.html", page("sweep.html", title=title, **parts))


def _chosen(scores: pd.DataFrame, grid: list[str], score: str | None) -> str | None:
    numeric = [name for name in scores.select_dtypes("number") if name not in (*grid, "horizon", "score_horizon", "n")]
    if score and score not in numeric:
        warn(f"There is no score {score!r} to plot. The scores are: {', '.join(numeric)}.")
    unitless = ["skill"] * ("target" in grid)  # errors of different targets cannot be averaged
    return next((name for name in (score, *unitless, *_SCORES, *numeric) if name in numeric), None)


def _rows(scores: pd.DataFrame, grid: list[str], score: str) -> pd.Series:
    """Which row of its notebook's scores each one is, such as the model's name."""
    labels = [name for name in scores.select_dtypes(exclude="number") if name not in grid]
    return scores[labels].astype(str).agg(", ".join, axis=1) if labels else pd.Series(score, scores.index)


def _answer(scores: pd.DataFrame, grid: list[str], score: str) -> str:
    """Where the score is lowest and highest, for the row that the grid moves most."""
    places = scores[grid].astype(str).apply(lambda point: ", ".join(f"{name} = {point[name]}" for name in grid), axis=1)
    by_place = scores[score].groupby([places, _rows(scores, grid, score)], sort=False)
    table = by_place.mean().unstack()
    if table.count().max() < 2:
        return ""
    row = (table.max() - table.min()).idxmax()
    values = table[row]
    if values.min() == values.max():
        return f"The {score} is the same in every run."
    return (
        f"The {score}{f' of {row}' * (row != score)} is lowest, {values.min():,.5g}, with {values.idxmin()}, "
        f"and highest, {values.max():,.5g}, with {values.idxmax()}."
        + " Each is a mean over that run's rows, such as its horizons." * int(by_place.size().max() > 1)
        + " No other row of the scores moves more." * (table.shape[1] > 1)
    )


def _figures(scores: pd.DataFrame, grid: list[str], score: str) -> list[str]:
    """The score against each parameter, as a mean over the others, for each row of the notebook's scores."""
    matplotlib.use("agg")
    from solarlib import plots

    rows = _rows(scores, grid, score)
    figures = []
    for name in grid:
        table = (
            scores[score].groupby([scores[name], rows.str.replace("$", "")], sort=False).mean().unstack().iloc[:, :9]
        )
        title = f"{score} against {name}" + ", as a mean over the other parameters" * (len(grid) > 1)
        height = 3.2 + 0.2 * table.shape[1]  # room for a long legend
        if pd.api.types.is_numeric_dtype(table.index):
            ax = plots.lines(table.sort_index(), title, score, marker="o", ax=plots.panels(height=height))
        else:
            ax = plots.bars(
                table.rename(index=lambda value: Path(value).name),
                title,
                score,
                ax=plots.panels(height=height + 0.04 * table.size),
                horizontal=True,
            )
        ax.figure.savefig(png := io.BytesIO())  # type: ignore[union-attr]
        matplotlib.pyplot.close(ax.figure)  # type: ignore[arg-type]
        figures.append(embedded(png.getvalue()))
    return figures

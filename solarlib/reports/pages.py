"""Reports and their index, as HTML pages that need no network and run no script."""

import base64
import json
import re
import threading
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup, escape
from nbconvert import HTMLExporter
from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath
from nbformat import NotebookNode
from nbformat.v4 import new_notebook
from pygments.formatters import HtmlFormatter

from solarlib.files import write_whole
from solarlib.reading.station_file import bundled_stations
from solarlib.reports.glossary import terms_in
from solarlib.reports.layout import laid_out
from solarlib.reports.notebooks import PAPERS_METHODS, group_of, place
from solarlib.reports.papers import PAPERS

TEMPLATES = Path(__file__).parent / "templates"
_PAGES = jinja2.Environment(loader=jinja2.FileSystemLoader(TEMPLATES), autoescape=True)
_ONE_AT_A_TIME = threading.Lock()  # ziamath reads its font through one shared file position


class _Prose(IPythonRenderer):
    """Notes each section for the contents, and draws equations as SVG, since MathJax is not there offline."""

    def __init__(self) -> None:
        super().__init__(escape=False)
        self.sections: dict[str, str] = {}
        self.anchors = {"main-figure"}

    def heading(self, text: str, level: int, **_: Any) -> str:
        words = Markup(text).striptags()
        anchor = words.replace(" ", "-")  # as in Jupyter, so that a notebook's own links hold
        while anchor in self.anchors:
            anchor += "-"
        self.anchors.add(anchor)
        if level <= 2 and words:
            self.sections[anchor] = words
        return f'<h{level} id="{escape(anchor)}">{text}</h{level}>\n'

    def inline_math(self, body: str) -> str:
        return _drawn(body, inline=True)

    def block_math(self, body: str) -> str:
        return f'<span class="equation">{_drawn(body, inline=False)}</span>'


def _drawn(latex: str, inline: bool) -> str:
    import ziamath

    ziamath.config.svg2, ziamath.config.precision = False, 2
    if r"\sum" in latex:  # ziamath stretches brackets around a sum to the height of the page
        latex = re.sub(r"\\(left|right)(?=[()\[\]])", r"\\Big", latex)
    try:
        svg = ziamath.Latex(latex, size=17, inline=inline).svg()
    except Exception:  # one odd equation in a user's notebook must not cost the report
        return f"<code>{escape(latex)}</code>"
    _, top, _, height = map(float, svg.split('viewBox="')[1].split('"')[0].split())
    style = f"vertical-align:{-(top + height):.1f}px"
    return svg.replace("<svg ", f'<svg class="math" role="img" aria-label="{escape(latex)}" style="{style}" ', 1)


def embedded(png: bytes) -> str:
    return f"data:image/png;base64,{base64.b64encode(png).decode()}"


def page(template: str, **values: Any) -> str:
    return _PAGES.get_template(template).render(**values)


def report_page(executed: NotebookNode, record: Mapping[str, Any]) -> str:
    layout, renderer = laid_out(executed), _Prose()
    prose = MarkdownWithMath(renderer=renderer).render
    exporter = HTMLExporter(template_file="cells.html.j2", extra_template_paths=[str(TEMPLATES)])
    exporter.register_filter("prose", prose)
    with _ONE_AT_A_TIME:
        opening = prose(layout.opening)
        renderer.sections.clear()
        body, _ = exporter.from_notebook_node(new_notebook(cells=layout.cells, metadata=executed.metadata))
    parts = {
        "opening": Markup(opening),
        "layout": layout,
        "figure": embedded(layout.figure) if layout.leads else "",
        "station": _station(record),
        "terms": terms_in(" ".join(layout.answers)),
        "sections": renderer.sections,
        "body": Markup(body),
        "code_style": Markup(HtmlFormatter().get_style_defs(".highlight")),
    }
    return page("report.html", **{**record, **parts})


def _station(record: Mapping[str, Any]) -> str:
    """Whose data a run read, so that nobody takes an example's answer for their own."""
    station = str(record.get("parameters", {}).get("station") or "")
    return f"the example record {station}" if station in bundled_stations() else Path(station).name


def write_index(output: Path, failures: Mapping[str, str]) -> None:
    """List every report in the folder, those of earlier runs too, and what has just failed."""
    reports: dict[str, dict[str, Any]] = {}
    groups: dict[str, list[dict[str, Any]]] = {}
    for path in sorted(output.glob("*/run.json"), key=lambda path: place(path.parent.name)):
        try:
            record = json.loads(path.read_bytes())
        except (OSError, ValueError):  # not ours, or being replaced at this moment
            continue
        name, figure = path.parent.name, path.with_name("figure.png")
        image = embedded(figure.read_bytes()) if figure.is_file() else ""
        reports[name] = {**record, "folder": name, "figure": image, "station": _station(record)}
        groups.setdefault(group_of(name), []).append(reports[name])
    said = " ".join(report.get(key, "") for report in reports.values() for key in ("answer", "against_paper"))
    parts = {"reports": reports, "groups": groups, "failures": failures, "terms": terms_in(said)}
    papers = PAPERS if any(paper.notebook in reports for paper in PAPERS) else ()
    index = page("index.html", title="solarlib reports", papers=papers, methods=PAPERS_METHODS, **parts)
    write_whole(output / "index.html", index)

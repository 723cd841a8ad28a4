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
from solarlib.reports.folders import RUN_RECORD
from solarlib.reports.glossary import terms_in
from solarlib.reports.layout import lay_out_report
from solarlib.reports.notebooks import PAPERS_METHODS, group_of, reading_order
from solarlib.reports.papers import PAPERS

TEMPLATES = Path(__file__).parent / "templates"
EQUATION_FONT_SIZE = 17  # [px]
MAX_CONTENTS_LEVEL = 2  # deeper headings are left out of the contents
_JINJA = jinja2.Environment(loader=jinja2.FileSystemLoader(TEMPLATES), autoescape=True)
_EQUATION_LOCK = threading.Lock()  # ziamath reads its font through one shared file position


class _ProseRenderer(IPythonRenderer):
    """Markdown to HTML. It collects the headings for the contents, and draws equations as SVG.

    MathJax would need the network and a script.
    """

    def __init__(self) -> None:
        super().__init__(escape=False)
        self.sections: dict[str, str] = {}  # each heading, by its anchor
        self.anchors = {"main-figure"}

    def heading(self, text: str, level: int, **_: Any) -> str:
        words = Markup(text).striptags()
        anchor = words.replace(" ", "-")  # as in Jupyter, so that a notebook's own links hold
        while anchor in self.anchors:
            anchor += "-"
        self.anchors.add(anchor)
        if level <= MAX_CONTENTS_LEVEL and words:
            self.sections[anchor] = words
        return f'<h{level} id="{escape(anchor)}">{text}</h{level}>\n'

    def inline_math(self, body: str) -> str:
        return _equation_svg(body, inline=True)

    def block_math(self, body: str) -> str:
        return f'<span class="equation">{_equation_svg(body, inline=False)}</span>'


def _equation_svg(latex: str, inline: bool) -> str:
    """The equation as SVG on the text's baseline, or as its LaTeX if it cannot be drawn."""
    import ziamath

    ziamath.config.svg2 = False
    ziamath.config.precision = 2
    if r"\sum" in latex:  # ziamath stretches brackets around a sum to the height of the page
        latex = re.sub(r"\\(left|right)(?=[()\[\]])", r"\\Big", latex)
    try:
        svg = ziamath.Latex(latex, size=EQUATION_FONT_SIZE, inline=inline).svg()
    except Exception:  # one odd equation in a user's notebook must not cost the report
        return f"<code>{escape(latex)}</code>"
    view_box = svg.split('viewBox="')[1].split('"')[0]
    _, top, _, height = map(float, view_box.split())
    style = f"vertical-align:{-(top + height):.1f}px"
    attributes = f'class="math" role="img" aria-label="{escape(latex)}" style="{style}"'
    return svg.replace("<svg ", f"<svg {attributes} ", 1)


def png_data_url(png: bytes) -> str:
    """The image as the ``src`` of an ``<img>``, so that a page is one file."""
    return f"data:image/png;base64,{base64.b64encode(png).decode()}"


def render_page(template: str, **values: Any) -> str:
    """Fill in one of the files in ``templates/``. Text is escaped unless it is ``Markup``."""
    return _JINJA.get_template(template).render(**values)


def report_page(executed: NotebookNode, record: Mapping[str, Any]) -> str:
    """The HTML report of an executed notebook. ``record`` is the content of its ``run.json``."""
    layout = lay_out_report(executed)
    renderer = _ProseRenderer()
    render_prose = MarkdownWithMath(renderer=renderer).render
    exporter = HTMLExporter(template_file="cells.html.j2", extra_template_paths=[str(TEMPLATES)])
    exporter.register_filter("prose", render_prose)
    rest = new_notebook(cells=layout.cells, metadata=executed.metadata)
    with _EQUATION_LOCK:
        opening = render_prose(layout.opening)
        renderer.sections.clear()  # the title is no section
        body, _ = exporter.from_notebook_node(rest)
    values = {
        **record,
        "opening": Markup(opening),
        "layout": layout,
        "figure": png_data_url(layout.figure) if layout.figure_on_top else "",
        "station": _station_label(record),
        "terms": terms_in(" ".join(layout.answers)),
        "sections": renderer.sections,
        "body": Markup(body),
        "code_style": Markup(HtmlFormatter().get_style_defs(".highlight")),
    }
    return render_page("report.html", **values)


def _station_label(record: Mapping[str, Any]) -> str:
    """Whose data a run read, so that nobody takes an example's answer for their own."""
    station = str(record.get("parameters", {}).get("station") or "")
    return f"the example record {station}" if station in bundled_stations() else Path(station).name


def write_index(output: Path, failures: Mapping[str, str]) -> None:
    """Write ``index.html``, which lists every report in the folder, those of earlier runs too.

    ``failures`` has the error of each notebook that has just failed, by name.
    """
    reports = _read_reports(output)
    groups: dict[str, list[dict[str, Any]]] = {}
    findings = []
    for name, report in reports.items():
        groups.setdefault(group_of(name), []).append(report)
        findings += [report.get("answer", ""), report.get("against_paper", "")]
    any_paper_ran = any(paper.notebook in reports for paper in PAPERS)
    index = render_page(
        "index.html",
        title="solarlib reports",
        papers=PAPERS if any_paper_ran else (),
        methods=PAPERS_METHODS,
        reports=reports,
        groups=groups,
        failures=failures,
        terms=terms_in(" ".join(findings)),
    )
    write_whole(output / "index.html", index)


def _read_reports(output: Path) -> dict[str, dict[str, Any]]:
    """Each report's ``run.json`` and main figure, by its folder's name, in the order of reading."""
    folders = [path.parent for path in output.glob(f"*/{RUN_RECORD}")]
    reports = {}
    for folder in sorted(folders, key=lambda folder: reading_order(folder.name)):
        try:
            record = json.loads((folder / RUN_RECORD).read_bytes())
        except (OSError, ValueError):  # not a report, or being replaced at this moment
            continue
        figure = folder / "figure.png"
        reports[folder.name] = {
            **record,
            "folder": folder.name,
            "figure": png_data_url(figure.read_bytes()) if figure.is_file() else "",
            "station": _station_label(record),
        }
    return reports

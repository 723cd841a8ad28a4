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
from pygments.formatters import HtmlFormatter

from solarlib.files import write_whole
from solarlib.runner.catalogue import place

TEMPLATES = Path(__file__).parent / "templates"
_PAGES = jinja2.Environment(loader=jinja2.FileSystemLoader(TEMPLATES), autoescape=True)
_ONE_AT_A_TIME = threading.Lock()  # ziamath reads its font through one shared file position


class _DrawnMath(IPythonRenderer):
    """Equations become SVG here. nbconvert leaves them to MathJax, which is not there offline."""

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


def summary(executed: NotebookNode) -> tuple[str, bytes]:
    """The notebook's answer, and the figure of the cell tagged ``key-figure`` (or else its first)."""
    cells = sorted(executed.cells, key=lambda cell: "key-figure" not in cell.metadata.get("tags", ()))
    outputs = [output for cell in cells for output in cell.get("outputs", ()) if "data" in output]
    answers = [output.data["text/plain"] for output in outputs if output.metadata.get("solarlib") == "answer"]
    figures = (base64.b64decode(output.data["image/png"]) for output in outputs if "image/png" in output.data)
    return " ".join(answers), next(figures, b"")


def report_page(executed: NotebookNode, record: Mapping[str, Any]) -> str:
    exporter = HTMLExporter(template_file="cells.html.j2", extra_template_paths=[str(TEMPLATES)])
    exporter.register_filter(
        "prose", MarkdownWithMath(renderer=_DrawnMath(escape=False, exclude_anchor_links=True)).render
    )
    with _ONE_AT_A_TIME:
        body, _ = exporter.from_notebook_node(executed)
    code_style = HtmlFormatter().get_style_defs(".highlight")
    return page("report.html", body=Markup(body), code_style=Markup(code_style), **record)


def write_index(output: Path, failures: Mapping[str, str]) -> None:
    """List every report in the folder, those of earlier runs too, and what has just failed."""
    reports = []
    for path in sorted(output.glob("*/run.json"), key=lambda path: place(path.parent.name)):
        try:
            record = json.loads(path.read_bytes())
        except (OSError, ValueError):  # not ours, or being replaced at this moment
            continue
        figure = path.with_name("figure.png")
        station = Path(str(record.get("parameters", {}).get("station", ""))).name
        image = embedded(figure.read_bytes()) if figure.is_file() else ""
        reports.append({**record, "folder": path.parent.name, "figure": image, "station": station})
    write_whole(output / "index.html", page("index.html", title="solarlib reports", reports=reports, failures=failures))

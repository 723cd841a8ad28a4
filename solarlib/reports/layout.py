"""Reorder an executed notebook as a report: first its answer and main figure, then the working."""

import base64
import copy
import re
from dataclasses import dataclass, field

from nbformat import NotebookNode

from solarlib.reports.report import WARNING_PREFIX

_CHECK_LINE = re.compile(r"(?P<claim>.+): (?P<holds>yes|no)")  # as Report.check prints it
_TITLE_AND_QUESTION = re.compile(r"\s*# .+(\s*\n\*\*[^*]+\?\*\*[ \t]*$)?", re.M)
_TRAILING_HEADING = re.compile(r"^#{2,} .+\s*\Z", re.M)
_LINK_TO_FIGURE = '<p class="source">See <a href="#main-figure">the figure at the top</a>.</p>'

SCREEN_CHARACTERS = 1200  # the prose that fills a screen, as a rule of thumb


@dataclass
class Layout:
    """The parts of a report.

    Attributes
    ----------
    opening : The title and the question, in Markdown.
    answers : What ``report.answer`` said.
    figure : The PNG of the cell tagged ``key-figure``, or else the first.
    figure_on_top : Whether that figure opens the report. It does if it is tagged, or if there is
        an answer: nothing else shows that a notebook has a main figure.
    failed_checks : The claims of ``report.check`` that do not hold.
    warnings : Each distinct warning.
    against_paper : What the cell tagged ``against-paper`` says.
    cells : The rest of the notebook.
    """

    opening: str = ""
    answers: list[str] = field(default_factory=list)
    figure: bytes = b""
    figure_on_top: bool = False
    failed_checks: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    against_paper: str = ""
    cells: list[NotebookNode] = field(default_factory=list)


def lay_out_report(executed: NotebookNode) -> Layout:
    """Split an executed notebook into the parts of its report. The notebook is not changed."""
    cells = [cell for cell in executed.cells if cell.cell_type != "raw" and cell.source.strip()]
    cells = copy.deepcopy(cells)
    layout = Layout(opening=_take_opening(cells))
    for prose, code_cells in _sections(cells):
        with_outputs = [cell for cell in code_cells if cell.outputs]
        for cell in with_outputs:
            _take_findings(cell, layout)
        # A heading such as "The answer" goes when all that stood under it has moved to the top.
        if prose and with_outputs and not any(cell.outputs for cell in with_outputs):
            prose.source = _TRAILING_HEADING.sub("", prose.source)
    _choose_main_figure(cells, layout)
    layout.cells = _merge_silent_code([cell for cell in cells if cell.source.strip()])
    return layout


def _has_tag(cell: NotebookNode, *tags: str) -> bool:
    return any(tag in cell.metadata.get("tags", ()) for tag in tags)


def _take_opening(cells: list[NotebookNode]) -> str:
    """Cut the title and the question out of the first Markdown cell, and return them."""
    prose = next((cell for cell in cells if cell.cell_type == "markdown"), None)
    opening = _TITLE_AND_QUESTION.match(prose.source) if prose else None
    if prose is None or opening is None:
        return ""
    prose.source = prose.source[opening.end() :]
    return opening[0].strip()


def _sections(cells: list[NotebookNode]) -> list[tuple[NotebookNode | None, list[NotebookNode]]]:
    """Each Markdown cell with the code cells under it. Code before any prose stands under None."""
    sections: list[tuple[NotebookNode | None, list[NotebookNode]]] = [(None, [])]
    for cell in cells:
        if cell.cell_type == "markdown":
            sections.append((cell, []))
        else:
            _, code_cells = sections[-1]
            code_cells.append(cell)
    return sections


def _take_findings(cell: NotebookNode, layout: Layout) -> None:
    """Move the cell's answers and checks to the layout, and drop its repeated warnings."""
    failed_checks = _failed_checks(cell)
    layout.failed_checks += failed_checks or []
    kept = []
    for output in cell.outputs:
        stream = output.get("name")
        kind = output.get("metadata", {}).get("solarlib")
        if stream == "stdout" and failed_checks is not None:
            continue
        if stream == "stderr":
            output.text = _without_repeated_warnings(output.text, layout.warnings)
            if not output.text.strip():
                continue
        if kind == "answer":
            layout.answers.append(output.data["text/plain"])
            continue
        if kind == "finding" and _has_tag(cell, "against-paper"):
            layout.against_paper = output.data["text/plain"]
        kept.append(output)
    cell.outputs = kept


def _failed_checks(cell: NotebookNode) -> list[str] | None:
    """The claims that do not hold, or None unless the cell prints checks and nothing else.

    Checks are plain text, for nbval. So where a cell prints anything else, they cannot be told
    apart, and all of it stays where it is.
    """
    if ".check(" not in cell.source or "print(" in cell.source:
        return None
    printed = "".join(output.text for output in cell.outputs if output.get("name") == "stdout")
    failed = []
    for line in printed.splitlines():
        check = _CHECK_LINE.fullmatch(line)
        if check is None:
            return None
        if check["holds"] == "no":
            failed.append(check["claim"])
    return failed


def _without_repeated_warnings(stderr: str, shown: list[str]) -> str:
    """The text less the warnings in ``shown``. Its new warnings are added to that list."""
    lines = []
    for line in stderr.splitlines():
        if line in shown:
            continue
        lines.append(line)
        if line.startswith(WARNING_PREFIX):
            shown.append(line)
    return "\n".join(lines)


def _choose_main_figure(cells: list[NotebookNode], layout: Layout) -> None:
    """Copy the main figure to the layout.

    It also stays beside the text that explains it, unless it would then be seen twice in a row.
    """
    outputs = [(cell, output) for cell in cells for output in cell.get("outputs", ())]
    figures = [(cell, output) for cell, output in outputs if "image/png" in output.get("data", ())]
    if not figures:
        return
    tagged = [(cell, output) for cell, output in figures if _has_tag(cell, "key-figure")]
    cell, output = (tagged or figures)[0]
    layout.figure = base64.b64decode(output.data["image/png"])
    layout.figure_on_top = bool(layout.answers or tagged)

    cells_above = cells[: cells.index(cell)]
    prose_above = "\n".join(above.source for above in cells_above if above.cell_type == "markdown")
    is_first_figure = output is figures[0][1]
    if layout.figure_on_top and is_first_figure and len(prose_above) < SCREEN_CHARACTERS:
        output.data = {"text/html": _LINK_TO_FIGURE}


def _merge_silent_code(cells: list[NotebookNode]) -> list[NotebookNode]:
    """Join a code cell that has no output to the code after it, so that they fold away as one."""
    merged: list[NotebookNode] = []
    for cell in cells:
        if merged and _can_merge(merged[-1]) and _can_merge(cell) and not merged[-1].outputs:
            cell.source = f"{merged.pop().source}\n\n{cell.source}"
        merged.append(cell)
    return merged


def _can_merge(cell: NotebookNode) -> bool:
    return cell.cell_type == "code" and not _has_tag(cell, "parameters", "injected-parameters")

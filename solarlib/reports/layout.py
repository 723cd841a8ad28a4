"""An executed notebook in a report's order: what it found first, and then how."""

import base64
import copy
import re
from dataclasses import dataclass, field

from nbformat import NotebookNode

_CHECK = re.compile(r"(.+): (yes|no)")
_OPENING = re.compile(r"\s*# .+(\s*\n\*\*[^*]+\?\*\*[ \t]*$)?", re.M)
_LAST_HEADING = re.compile(r"^#{2,} .+\s*\Z", re.M)

_A_SCREEN = 1200  # characters of prose


@dataclass
class Layout:
    """The parts of a report.

    Attributes
    ----------
    opening : The title and the question, in Markdown.
    figure : The PNG of the cell tagged ``key-figure``, or else the first.
    leads : Whether that figure opens the report. It takes a tag or an answer to show that a notebook has a main one.
    failed : The claims of ``report.check`` that do not hold.
    against_paper : What the cell tagged ``against-paper`` says.
    cells : The rest.
    """

    opening: str = ""
    answers: list[str] = field(default_factory=list)
    figure: bytes = b""
    leads: bool = False
    failed: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    against_paper: str = ""
    cells: list[NotebookNode] = field(default_factory=list)


def laid_out(executed: NotebookNode) -> Layout:
    cells = copy.deepcopy([cell for cell in executed.cells if cell.cell_type != "raw" and cell.source.strip()])
    layout, heading = Layout(), None
    prose = next((cell for cell in cells if cell.cell_type == "markdown"), None)
    if prose and (opening := _OPENING.match(prose.source)):
        layout.opening, prose.source = opening[0].strip(), prose.source[opening.end() :]

    emptied = False
    for cell in cells:
        if cell.cell_type == "markdown":
            _drop_if(emptied, heading)
            heading, emptied = cell, False
        elif cell.outputs:
            _lift(cell, layout)
            heading, emptied = (None, False) if cell.outputs else (heading, True)
    _drop_if(emptied, heading)
    _lift_figure(cells, layout)
    layout.cells = _folded([cell for cell in cells if cell.source.strip()])
    return layout


def _tagged(cell: NotebookNode, *tags: str) -> bool:
    return any(tag in cell.metadata.get("tags", ()) for tag in tags)


def _drop_if(emptied: bool, prose: NotebookNode | None) -> None:
    """A heading such as "The answer" goes when all that stood under it has gone."""
    if emptied and prose:
        prose.source = _LAST_HEADING.sub("", prose.source)


def _lift(cell: NotebookNode, layout: Layout) -> None:
    """Move the cell's answers and checks to the layout, and leave out the warnings that were given before."""
    printed = "".join(output.text for output in cell.outputs if output.get("name") == "stdout")
    checks = [_CHECK.fullmatch(line) for line in printed.splitlines()]
    # Checks are plain text, for nbval. So where the cell prints anything else, all of it stays where it is.
    checking = ".check(" in cell.source and "print(" not in cell.source and all(checks)
    layout.failed += [check[1] for check in checks if checking and check and check[2] == "no"]
    kept = []
    for output in cell.outputs:
        kind = output.get("metadata", {}).get("solarlib")
        if output.get("name") == "stderr" and not _keep_new_warnings(output, layout.warnings):
            continue
        if kind == "answer":
            layout.answers.append(output.data["text/plain"])
        elif not (checking and output.get("name") == "stdout"):
            kept.append(output)
        if kind == "finding" and _tagged(cell, "against-paper"):
            layout.against_paper = output.data["text/plain"]
    cell.outputs = kept


def _keep_new_warnings(output: NotebookNode, given: list[str]) -> bool:
    """Whether any of the text is left."""
    lines = []
    for line in output.text.splitlines():
        if line not in given:
            lines.append(line)
            given += [line] * line.startswith("Warning: ")
    output.text = "\n".join(lines)
    return bool(output.text.strip())


def _lift_figure(cells: list[NotebookNode], layout: Layout) -> None:
    """It also stays beside the text that explains it, unless it would then be seen twice in a row."""
    figures = [
        (cell, output) for cell in cells for output in cell.get("outputs", ()) if "image/png" in output.get("data", ())
    ]
    if not figures:
        return
    cell, output = next((each for each in figures if _tagged(each[0], "key-figure")), figures[0])
    layout.figure = base64.b64decode(output.data["image/png"])
    layout.leads = bool(layout.answers) or _tagged(cell, "key-figure")
    before = "\n".join(each.source for each in cells[: cells.index(cell)] if each.cell_type == "markdown")
    if layout.leads and output is figures[0][1] and len(before) < _A_SCREEN:
        output.data = {"text/html": '<p class="source">See <a href="#main-figure">the figure at the top</a>.</p>'}


def _folded(cells: list[NotebookNode]) -> list[NotebookNode]:
    """Code that shows nothing shares a fold with the code after it."""
    folded: list[NotebookNode] = []
    for cell in cells:
        pair = [*folded[-1:], cell]
        plain = all(
            each.cell_type == "code" and not _tagged(each, "parameters", "injected-parameters") for each in pair
        )
        if folded and plain and not folded[-1].outputs:
            cell.source = f"{folded.pop().source}\n\n{cell.source}"
        folded.append(cell)
    return folded

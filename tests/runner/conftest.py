import nbformat
import pytest
from click.testing import CliRunner

from solarlib.runner.cli import main


@pytest.fixture
def solarlib(tmp_path, monkeypatch):
    """Run the command in an empty folder."""
    monkeypatch.chdir(tmp_path)
    return lambda *words: CliRunner().invoke(main, [str(word) for word in words], catch_exceptions=False)


@pytest.fixture
def notebook(tmp_path):
    """Write a small notebook."""

    def write(name, code, parameters="size = 1"):
        cells = [
            nbformat.v4.new_markdown_cell(f"# {name}\n\n**Does it work?** With $x^2$."),
            nbformat.v4.new_code_cell(f"{parameters}\noutput_dir = None", metadata={"tags": ["parameters"]}),
            nbformat.v4.new_code_cell(code),
        ]
        nbformat.write(nbformat.v4.new_notebook(cells=cells), tmp_path / f"{name}.ipynb")
        return f"{name}.ipynb"

    return write

"""Imports point only up the list of folders, and never in a circle."""

import ast
import graphlib
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
FOLDERS = re.findall(r"^\| `(\w+)/`", (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8"), re.M)
SHARED = ("version", "errors", "advice", "files")  # any folder may use these, and they use no folder
FORBIDDEN = {"training": {"solar", "stations", "reading", "weather"}, "sizing": {"forecasting", "methods"}}
FORBIDDEN["networks"] = FORBIDDEN["training"]


def imports(package):
    """The modules that each one imports, wherever in it. Importing a module runs its packages' ``__init__`` too."""
    paths = {".".join(p.relative_to(package.parent).with_suffix("").parts): p for p in package.rglob("*.py")}
    paths = {name.removesuffix(".__init__"): path for name, path in paths.items()}
    graph = {}
    for name, path in paths.items():
        named = set()
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                named |= {each.name for each in node.names}
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{name} has a relative import"
                members = (f"{node.module}.{each.name}" for each in node.names)
                named |= {member if member in paths else node.module for member in members}
        above = {each.rsplit(".", n)[0] for each in named for n in range(1, each.count(".") + 1)}
        graph[name] = (named | {each for each in above if not f"{name}.".startswith(f"{each}.")}) & paths.keys()
    return graph


GRAPH = imports(ROOT / "solarlib")


def test_every_folder_is_in_the_manual_and_in_the_tests():
    assert {path.parent.name for path in ROOT.glob("solarlib/*/__init__.py")} == set(FOLDERS)
    assert {path.parent.name for path in ROOT.glob("tests/*/test_*.py")} - {"release"} <= set(FOLDERS)


def test_imports_point_only_up_the_list():
    order = [*SHARED, *FOLDERS]
    folders = {name: name.split(".")[1] for name in GRAPH if "." in name and name.split(".")[1] in order}
    for name, folder in folders.items():
        allowed = set(order[: order.index(folder) + 1]) - FORBIDDEN.get(folder, set())
        assert [each for each in GRAPH[name] if folders.get(each) not in allowed] == [], name


def test_there_is_no_circle():
    graphlib.TopologicalSorter(GRAPH).prepare()


def test_a_circle_through_a_function_would_be_found(tmp_path):
    (package := tmp_path / "p").mkdir()
    (package / "a.py").write_text("from p import b")
    (package / "b.py").write_text("def f():\n    from p.a import g")
    with pytest.raises(graphlib.CycleError):
        graphlib.TopologicalSorter(imports(package)).prepare()

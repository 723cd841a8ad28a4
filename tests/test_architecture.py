"""Imports point only up the list of rooms, and never in a circle."""

import ast
import graphlib
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
ROOMS = re.findall(r"^\| `(\w+)/`", (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8"), re.M)
HALL = ("version", "errors", "advice", "files")  # any room may use these, and they use no room
STRANGERS = {"training": {"solar", "stations", "reading", "weather"}, "sizing": {"forecasting", "methods"}}
STRANGERS["networks"] = STRANGERS["training"]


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


def test_every_folder_is_a_room_in_the_manual_and_in_the_tests():
    assert {path.parent.name for path in ROOT.glob("solarlib/*/__init__.py")} == set(ROOMS)
    assert {path.parent.name for path in ROOT.glob("tests/*/test_*.py")} - {"release"} <= set(ROOMS)


def test_imports_point_only_up_the_list():
    order = [*HALL, *ROOMS]
    rooms = {name: name.split(".")[1] for name in GRAPH if "." in name and name.split(".")[1] in order}
    for name, room in rooms.items():
        allowed = set(order[: order.index(room) + 1]) - STRANGERS.get(room, set())
        assert [each for each in GRAPH[name] if rooms.get(each) not in allowed] == [], name


def test_there_is_no_circle():
    graphlib.TopologicalSorter(GRAPH).prepare()


def test_a_circle_through_a_function_would_be_found(tmp_path):
    (package := tmp_path / "p").mkdir()
    (package / "a.py").write_text("from p import b")
    (package / "b.py").write_text("def f():\n    from p.a import g")
    with pytest.raises(graphlib.CycleError):
        graphlib.TopologicalSorter(imports(package)).prepare()

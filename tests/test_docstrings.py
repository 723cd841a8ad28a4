"""``help()`` names every argument and result of the public interface, and its examples run."""

import doctest
import importlib
import inspect
import re
from pathlib import Path

import pytest

import solarlib as sl
from solarlib.forecasting.base import Model
from solarlib.forecasting.fitted import Fitted
from solarlib.methods.registry import MODELS

ROOT = Path(__file__).parents[1]
WITH_EXAMPLES = sorted(
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    for path in (ROOT / "solarlib").rglob("*.py")
    if ">>>" in path.read_text(encoding="utf-8")
)


def public_callables(name, value):
    if inspect.ismodule(value):
        for inner in value.__all__:
            yield from public_callables(f"{name}.{inner}", getattr(value, inner))
    elif inspect.isclass(value):
        if not issubclass(value, Exception):
            yield name, value
            yield from public_methods(name, value)
    elif callable(value):
        yield name, value


def public_methods(name, cls):
    for inner, method in inspect.getmembers(cls, inspect.isroutine):
        if not inner.startswith("_") and (getattr(method, "__module__", None) or "").startswith("solarlib"):
            yield f"{name}.{inner}", method


PUBLIC = {
    **dict(public_callables("sl", sl)),
    **dict(public_methods("fitted", Fitted)),
    **{f"model {name}": method for name, method in MODELS.items()},
    "model.fit": Model.fit,
}


def undocumented(value):
    """The arguments that no line like ``a, b : ...`` explains, and "Returns" if a result has no such section."""
    owners = value.__mro__ if inspect.isclass(value) else [value]
    text = "\n".join(inspect.getdoc(owner) or "" for owner in owners)
    documented = set(re.findall(r"\w+", " ".join(re.findall(r"^([\w*, ]+) :", text, re.M))))
    signature = inspect.signature(value)
    missing = [name for name in signature.parameters if name not in {"self", *documented}]
    has_result = not inspect.isclass(value) and signature.return_annotation not in (None, "None")
    if has_result and not re.search(r"^(Returns|Yields)\n-+$", text, re.M):
        missing.append("Returns")
    return missing


@pytest.mark.parametrize("name", PUBLIC)
def test_help_explains_every_argument_and_the_result(name):
    assert inspect.getdoc(PUBLIC[name])
    assert undocumented(PUBLIC[name]) == []


def test_an_argument_that_is_only_mentioned_is_not_explained():
    def power(ghi, tilt, azimuth) -> float:
        """Of the azimuth.

        Parameters
        ----------
        ghi, tilt : Explained.
        """

    assert undocumented(power) == ["azimuth", "Returns"]


@pytest.mark.filterwarnings("ignore::solarlib.DataWarning")
@pytest.mark.parametrize("module", WITH_EXAMPLES)
def test_a_modules_examples_give_what_they_show(module, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    results = doctest.testmod(importlib.import_module(module), verbose=False)
    assert results.attempted
    assert not results.failed

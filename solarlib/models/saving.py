"""A fitted model as one zip file: ``model.json``, and its arrays as ``.npy``.

Nothing in the file is run. Every object is plain data, or one of the kinds named below, and a network is
rebuilt by one of solarlib's own builders. These names, and the fields behind them, are the format.
"""

import io
import json
import os
import zipfile
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from solarlib import __version__
from solarlib.errors import InputError
from solarlib.files import write_whole
from solarlib.models.base import Model
from solarlib.models.baseline import Baseline
from solarlib.models.calibration import Analogues
from solarlib.models.examples import Design, Scaling
from solarlib.models.fitted import Fitted
from solarlib.models.history import Feature
from solarlib.models.registry import model
from solarlib.models.task import Task
from solarlib.solar.site import Site

FORMAT_VERSION = 1
_RECORDS: dict[str, type] = {
    "fitted": Fitted,
    "task": Task,
    "site": Site,
    "baseline": Baseline,
    "design": Design,
    "scaling": Scaling,
    "analogues": Analogues,
}


def save(fitted: Fitted, path: str | os.PathLike[str]) -> None:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        content = {"format_version": FORMAT_VERSION, "solarlib": __version__, "model": _encoded(fitted, archive)}
        archive.writestr("model.json", json.dumps(content))
    write_whole(path, buffer.getvalue())


def load(path: str | os.PathLike[str]) -> Fitted:
    """A model that ``save`` wrote, with this or any earlier release."""
    path = Path(path).expanduser()
    if not path.is_file():
        raise InputError(f"File not found: {path}.")
    try:
        with zipfile.ZipFile(path) as archive:
            content = json.loads(archive.read("model.json"))
            newer = content["format_version"] > FORMAT_VERSION
            fitted = None if newer else _decoded(content["model"], archive)
        if not newer and not isinstance(fitted, Fitted):
            raise TypeError("it holds no fitted model")
    except Exception as error:  # damage can make a decoder raise anything
        raise InputError(
            f"{path.name} is damaged, or is not a solarlib model ({error}). Fit and save it again."
        ) from error
    if fitted is None:
        raise InputError(
            f"{path.name} has format version {content['format_version']}, from a newer solarlib. "
            f"This one reads up to version {FORMAT_VERSION}: upgrade it."
        )
    return fitted


def _encoded(value: Any, archive: zipfile.ZipFile) -> Any:
    """Plain JSON, or a mapping of one key that names the kind."""

    def each(items: Any) -> list[Any]:
        return [_encoded(item, archive) for item in items]

    def by_field(record: Any) -> Any:
        return _encoded({field.name: getattr(record, field.name) for field in fields(record)}, archive)

    if isinstance(value, np.generic):
        return value.item()
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, list | range):
        return each(value)
    if isinstance(value, tuple):
        return {"feature" if isinstance(value, Feature) else "tuple": each(value)}
    if isinstance(value, dict):
        return {"dict": [each(item) for item in value.items()]}
    if isinstance(value, np.ndarray):
        name = f"arrays/{len(archive.namelist())}.npy"
        with archive.open(name, "w") as file:
            np.save(file, value, allow_pickle=False)
        return {"array": name}
    if isinstance(value, pd.DataFrame):
        table = value.to_dict("tight")
        return {"table": each([table[key] for key in ("data", "index", "columns", "index_names", "column_names")])}
    if isinstance(value, pd.Timedelta):
        return {"seconds": value.total_seconds()}
    if isinstance(value, pd.Timestamp):
        return {"time": value.isoformat()}
    if isinstance(value, Model):
        return {"model": [value.name, by_field(value)]}
    if hasattr(value, "recipe"):
        return {"network": [value.recipe, each(value.get_weights())]}
    for kind, record in _RECORDS.items():
        if isinstance(value, record):
            return {kind: by_field(value)}
    raise InputError(f"A {type(value).__name__} cannot be saved. Use numbers, text and lists as a model's settings.")


def _decoded(value: Any, archive: zipfile.ZipFile) -> Any:
    if isinstance(value, list):
        return [_decoded(item, archive) for item in value]
    if not isinstance(value, dict):
        return value
    ((kind, content),) = value.items()
    content = _decoded(content, archive)
    if kind == "array":
        return np.load(io.BytesIO(archive.read(content)), allow_pickle=False)
    if kind == "network":
        from solarlib.networks.recipes import rebuild

        return rebuild(*content)
    if kind == "table":
        data, index, columns, (index_name,), (columns_name,) = content
        return pd.DataFrame(data, index, columns).rename_axis(index=index_name, columns=columns_name)
    plain = {
        "dict": dict,
        "tuple": tuple,
        "feature": lambda parts: Feature(*parts),
        "seconds": lambda seconds: pd.Timedelta(seconds=seconds),
        "time": pd.Timestamp,
        "model": lambda parts: model(parts[0], **parts[1]),
    }
    return plain[kind](content) if kind in plain else _RECORDS[kind](**content)

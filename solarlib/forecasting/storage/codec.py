"""A fitted model as one zip file: ``model.json``, and its arrays as ``.npy``.

Nothing in the file is run. Every object is plain data, or one of the kinds named below, and a network is
rebuilt by one of solarlib's own builders. These names, and the fields behind them, are the format.
Nothing in it is trusted either: see ``archive.py``, ``blueprints.py`` and ``loaded.py``.
"""

import io
import json
import os
import zipfile
from collections.abc import Callable
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from solarlib.errors import InputError, as_integer
from solarlib.files import write_whole
from solarlib.forecasting.baseline import Baseline
from solarlib.forecasting.examples import Design, Scaling
from solarlib.forecasting.history import Feature
from solarlib.forecasting.method import Method
from solarlib.forecasting.quantiles.calibration import AnalogEnsemble
from solarlib.forecasting.storage.network_shapes import check_network
from solarlib.forecasting.storage.safe_zip import Archive
from solarlib.forecasting.task import Task
from solarlib.postprocessing.pv_conversion import IrradianceToPower
from solarlib.solar.plant import Array, Plant
from solarlib.solar.site import Site
from solarlib.version import __version__

FORMAT_VERSION = 2  # It adds kinds, and fields whose defaults are what version 1 meant.
_RECORDS: dict[str, type] = {
    "task": Task,
    "site": Site,
    "baseline": Baseline,
    "design": Design,
    "scaling": Scaling,
    "analogues": AnalogEnsemble,
    "conversion": IrradianceToPower,
    "plant": Plant,
    "plant array": Array,
}


def write(fitted: Any, path: str | os.PathLike[str]) -> None:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        model = {"fitted": _encoded(vars(fitted), archive)}
        archive.writestr(
            "model.json", json.dumps({"format_version": FORMAT_VERSION, "solarlib": __version__, "model": model})
        )
    write_whole(path, buffer.getvalue())


def read(path: str | os.PathLike[str], model: Callable[..., Method], make: Callable[..., Any]) -> Any:
    """What ``make`` gives for the saved fields. ``model`` gives a method from its name and settings."""
    path = Path(path).expanduser()
    if not path.is_file():
        raise InputError(f"File not found: {path}.")
    try:
        with zipfile.ZipFile(path) as file:
            archive = Archive(file, path.stat().st_size)
            content = json.loads(archive.content("model.json"))
            newer = as_integer("format_version", content["format_version"]) > FORMAT_VERSION
            fitted = None if newer else make(**_fields(content["model"]["fitted"], archive, model))
    except Exception as error:  # damage can make a decoder raise anything
        raise InputError(
            f"{path.name} is damaged, or is not a solarlib model ({format_error(error)}). Fit and save it again."
        ) from error
    if fitted is None:
        raise InputError(
            f"{path.name} has format version {content['format_version']}, from a newer solarlib. "
            f"This one reads up to version {FORMAT_VERSION}: upgrade it."
        )
    return fitted


def format_error(error: Exception) -> str:
    """One line for a message, however much of the file the error quotes."""
    kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
    text = " ".join(f"{kind}{error}"[:300].split()).rstrip(".")
    return "".join(each if each.isprintable() else "?" for each in text)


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
    if isinstance(value, Method):
        return {"model": [value.name, by_field(value)]}
    if hasattr(value, "recipe"):
        return {"network": [value.recipe, each(value.get_weights())]}
    for kind, record in _RECORDS.items():
        if isinstance(value, record):
            return {kind: by_field(value)}
    raise InputError(
        f"A {type(value).__name__} cannot be saved: that would need pickle, which runs code when a file is opened. "
        "A saved model holds only numbers, text, arrays and solarlib's own networks. Fit this one again when needed."
    )


def _fields(saved: Any, archive: Archive, model: Callable[..., Method]) -> dict[str, Any]:
    """The method comes first, since it says what form its networks take."""
    fields = dict(saved["dict"])
    name, settings = fields.pop("model")["model"]
    method = model(name, **_decoded(settings, archive, None))
    return {"model": method, **{key: _decoded(value, archive, method) for key, value in fields.items()}}


def _decoded(value: Any, archive: Archive, method: Method | None) -> Any:
    if isinstance(value, list):
        return [_decoded(item, archive, method) for item in value]
    if not isinstance(value, dict):
        return value
    ((kind, content),) = value.items()
    content = _decoded(content, archive, method)
    if kind == "array":
        return archive.array(content)
    if kind == "network" and method:
        check_network(*content)
        return method.load_network(*content)
    if kind == "table":
        data, index, columns, (index_name,), (columns_name,) = content
        # pandas would spread a single value over all the rows and columns
        if not isinstance(data, list) or (columns and [len(row) for row in data] != [len(columns)] * len(index)):
            raise InputError("a table's values do not fill its rows and columns")
        return pd.DataFrame(data, index, columns).rename_axis(index=index_name, columns=columns_name)
    plain = {
        "dict": dict,
        "tuple": tuple,
        "feature": lambda parts: Feature(*parts),
        "seconds": lambda seconds: pd.Timedelta(seconds=seconds),
        "time": pd.Timestamp,
    }
    return plain[kind](content) if kind in plain else _RECORDS[kind](**content)

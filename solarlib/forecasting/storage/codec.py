"""A fitted model as one zip file: ``model.json``, and its arrays as ``.npy``.

Nothing in the file is run. Every object is plain data or one of the kinds named here, and a network
is rebuilt by one of solarlib's own builders. These names, and the fields behind them, are the format.
Nothing in the file is trusted either: see ``safe_zip``, ``network_shapes``, ``lightgbm_text`` and
``loaded``.
"""

import io
import json
import os
import zipfile
from collections.abc import Callable, Iterable
from dataclasses import fields
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from solarlib.errors import InputError, as_integer
from solarlib.files import write_whole
from solarlib.forecasting.baseline import Baseline
from solarlib.forecasting.examples import Design, Scaling
from solarlib.forecasting.history import Feature
from solarlib.forecasting.method import Method
from solarlib.forecasting.quantiles.analog_ensemble import AnalogEnsemble
from solarlib.forecasting.storage.network_shapes import check_network
from solarlib.forecasting.storage.safe_zip import SafeZip
from solarlib.forecasting.task import Task
from solarlib.solar.plant import Array, Plant
from solarlib.solar.site import Site
from solarlib.version import __version__

T = TypeVar("T")

FORMAT_VERSION = 3  # Each version adds kinds, and fields whose defaults are what the earlier ones meant.
CAPACITY_CHANGES_KEY = "changes of capacity"  # The format holds them beside the method's state.
MAX_QUOTED_CHARACTERS = 300

# The methods that ``load`` can make, by name. ``methods/registry.py`` fills it.
REGISTERED_METHODS: dict[str, Any] = {}
# The dataclasses that a file may hold, by their names in it. A method adds its own with ``stored_as``.
_RECORDS: dict[str, type] = {
    "task": Task,
    "site": Site,
    "baseline": Baseline,
    "design": Design,
    "scaling": Scaling,
    "analogues": AnalogEnsemble,
    "plant": Plant,
    "plant array": Array,
}
_PLAIN_DECODERS: dict[str, Callable[[Any], Any]] = {
    "dict": dict,
    "tuple": tuple,
    "feature": lambda parts: Feature(*parts),
    "seconds": lambda seconds: pd.Timedelta(seconds=seconds),
    "time": pd.Timestamp,
}


def stored_as(kind: str) -> Callable[[type[T]], type[T]]:
    """A decorator that lets a saved model hold that dataclass, field by field, under that name."""

    def register(record: type[T]) -> type[T]:
        _RECORDS[kind] = record
        return record

    return register


def write_model(fitted: dict[str, Any], path: str | os.PathLike[str]) -> None:
    """Write the fields of a ``Fitted``."""
    stored = dict(fitted)
    _check_registered(type(stored["model"]))
    method = stored["model"].for_task(stored["task"])
    stored["state"] = method.encode_state(stored["state"])
    capacity_changes = stored.pop("capacity_changes")
    if capacity_changes:
        stored["state"] = {**stored["state"], CAPACITY_CHANGES_KEY: capacity_changes}

    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        model = {"fitted": _encode(stored, archive)}
        content = {"format_version": FORMAT_VERSION, "solarlib": __version__, "model": model}
        archive.writestr("model.json", json.dumps(content))
    write_whole(path, buffer.getvalue())


def read_model(
    path: str | os.PathLike[str],
    make_method: Callable[..., Method],
    make_fitted: Callable[..., T],
) -> T:
    """Open a saved model.

    Parameters
    ----------
    path : The file.
    make_method : Gives a method from its name and settings.
    make_fitted : Gives the result from the saved fields, with ``state`` still as it is stored.
    """
    path = Path(path).expanduser()
    if not path.is_file():
        raise InputError(f"File not found: {path}.")
    try:
        with zipfile.ZipFile(path) as file:
            archive = SafeZip(file, path.stat().st_size)
            content = json.loads(archive.content("model.json"))
            if as_integer("format_version", content["format_version"]) <= FORMAT_VERSION:
                return make_fitted(**_decode_fields(content["model"]["fitted"], archive, make_method))
    except Exception as error:  # damage can make a decoder raise anything
        raise InputError(
            f"{path.name} is damaged, or is not a solarlib model ({format_error(error)}). Fit and save it again."
        ) from error
    raise InputError(
        f"{path.name} has format version {content['format_version']}, from a newer solarlib. "
        f"This one reads up to version {FORMAT_VERSION}: upgrade it."
    )


def format_error(error: Exception) -> str:
    """One line for a message, however much of the file the error quotes."""
    kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
    words = f"{kind}{error}"[:MAX_QUOTED_CHARACTERS].split()
    text = " ".join(words).rstrip(".")
    return "".join(character if character.isprintable() else "?" for character in text)


def _check_registered(method: type) -> None:
    """A file holds only a method's name, so ``load`` must find this very class under it."""
    name = getattr(method, "name", None)
    registered = REGISTERED_METHODS.get(name or "")
    if registered is method:
        return
    if registered is None:
        problem = "it is not registered, so load could not open the file"
    else:
        problem = f"it has the name {name!r} of {registered.__name__}, so load would return that method instead"
    raise InputError(
        f"A {method.__name__} cannot be saved: {problem}. Give the class a name of its own, and add it to "
        "solarlib/methods/registry.py."
    )


def _encode(value: Any, archive: zipfile.ZipFile) -> Any:
    """Plain JSON, or a mapping of one key that names the kind."""

    def encode_each(items: Iterable[Any]) -> list[Any]:
        return [_encode(item, archive) for item in items]

    def encode_fields(record: Any) -> Any:
        return _encode({field.name: getattr(record, field.name) for field in fields(record)}, archive)

    if isinstance(value, np.generic):
        return value.item()
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, list | range):
        return encode_each(value)
    if isinstance(value, tuple):
        return {"feature" if isinstance(value, Feature) else "tuple": encode_each(value)}
    if isinstance(value, dict):
        return {"dict": [encode_each(item) for item in value.items()]}
    if isinstance(value, np.ndarray):
        name = f"arrays/{len(archive.namelist())}.npy"
        with archive.open(name, "w") as file:
            np.save(file, value, allow_pickle=False)
        return {"array": name}
    if isinstance(value, pd.DataFrame):
        table = value.to_dict("tight")
        keys = ("data", "index", "columns", "index_names", "column_names")
        return {"table": encode_each(table[key] for key in keys)}
    if isinstance(value, pd.Timedelta):
        return {"seconds": value.total_seconds()}
    if isinstance(value, pd.Timestamp):
        return {"time": value.isoformat()}
    if isinstance(value, Method):
        return {"model": [value.name, encode_fields(value)]}
    if hasattr(value, "recipe"):
        return {"network": [value.recipe, encode_each(value.get_weights())]}
    for kind, record in _RECORDS.items():
        if isinstance(value, record):
            return {kind: encode_fields(value)}
    raise InputError(
        f"A {type(value).__name__} cannot be saved: that would need pickle, which runs code when a file "
        "is opened. A saved model holds only numbers, text, arrays and solarlib's own networks. "
        "Fit this one again when needed."
    )


def _decode_fields(saved: Any, archive: SafeZip, make_method: Callable[..., Method]) -> dict[str, Any]:
    """The fields of a ``Fitted``. The method comes first, since it says what form its networks take."""
    encoded = dict(saved["dict"])
    name, settings = encoded.pop("model")["model"]
    method = make_method(name, **_decode(settings, archive, None))
    decoded = {key: _decode(value, archive, method) for key, value in encoded.items()}
    if not isinstance(decoded["state"], dict):
        raise InputError("its state is of the wrong type")
    capacity_changes = decoded["state"].pop(CAPACITY_CHANGES_KEY, [])
    return {"model": method, **decoded, "capacity_changes": capacity_changes}


def _decode(value: Any, archive: SafeZip, method: Method | None) -> Any:
    """The inverse of :func:`_encode`."""
    if isinstance(value, list):
        return [_decode(item, archive, method) for item in value]
    if not isinstance(value, dict):
        return value
    ((kind, encoded),) = value.items()
    content = _decode(encoded, archive, method)
    if kind == "array":
        return archive.array(content)
    if kind == "network" and method:
        check_network(*content)
        return method.load_network(*content)
    if kind == "table":
        return _decode_table(*content)
    if kind in _PLAIN_DECODERS:
        return _PLAIN_DECODERS[kind](content)
    return _RECORDS[kind](**content)


def _decode_table(data: Any, index: Any, columns: Any, index_names: Any, column_names: Any) -> pd.DataFrame:
    (index_name,) = index_names
    (columns_name,) = column_names
    # pandas would spread a single value over all the rows and columns.
    if not isinstance(data, list) or (columns and [len(row) for row in data] != [len(columns)] * len(index)):
        raise InputError("a table's values do not fill its rows and columns")
    return pd.DataFrame(data, index, columns).rename_axis(index=index_name, columns=columns_name)

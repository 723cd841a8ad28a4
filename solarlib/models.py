"""The first release's import paths, such as ``solarlib.models.regression``, which users' own methods name."""

import sys
from importlib import import_module

_SHARED = "base baseline calibration examples fitted history neural recurrent regression task"
for _name in [*_SHARED.split(), "registry"]:
    _module = import_module(f"solarlib.{'methods' if _name == 'registry' else 'forecasting'}.{_name}")
    sys.modules[f"{__name__}.{_name}"] = globals()[_name] = _module

"""Import paths of earlier releases, which users' own methods and installed commands still name."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

MOVED = {
    "solarlib.models.base": "solarlib.forecasting.base",
    "solarlib.models.baseline": "solarlib.forecasting.baseline",
    "solarlib.models.calibration": "solarlib.forecasting.quantiles.calibration",
    "solarlib.models.examples": "solarlib.forecasting.examples",
    "solarlib.models.fitted": "solarlib.forecasting.fitted",
    "solarlib.models.history": "solarlib.forecasting.history",
    "solarlib.models.neural": "solarlib.forecasting.neural",
    "solarlib.models.recurrent": "solarlib.forecasting.recurrent",
    "solarlib.models.registry": "solarlib.methods.registry",
    "solarlib.models.regression": "solarlib.forecasting.regression",
    "solarlib.models.task": "solarlib.forecasting.task",
    "solarlib.runner.catalogue": "solarlib.reports.notebooks",
    "solarlib.runner.cli": "solarlib.cli.main",
    "solarlib.runner.papers": "solarlib.reports.papers",
}
OLD_PACKAGES = {path.rpartition(".")[0] for path in MOVED}


class _OldPackage(ModuleType):
    """A package that holds only moved modules. Each is imported on first use."""

    def __getattr__(self, name: str) -> ModuleType:
        path = f"{self.__name__}.{name}"
        if path not in MOVED:
            raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")
        return import_module(path)


class MovedModules(MetaPathFinder, Loader):
    """An import hook that answers an old path with the very module that replaced it."""

    def find_spec(self, fullname: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if fullname in MOVED or fullname in OLD_PACKAGES:
            return ModuleSpec(fullname, self, is_package=fullname in OLD_PACKAGES)
        return None

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return _OldPackage(spec.name)

    def exec_module(self, module: ModuleType) -> None:
        if module.__name__ in MOVED:
            sys.modules[module.__name__] = import_module(MOVED[module.__name__])

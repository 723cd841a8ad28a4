"""Everything that an outside program can lean on. Run this at a release to write its list.

python tests/release/surface.py > tests/fixtures/surface/COMMIT.json
"""

import dataclasses
import inspect
import json

import solarlib as sl
from solarlib.cli.main import main
from solarlib.reports.notebooks import all_notebooks


def arguments(function):
    """Each in order, as "name", "name=default", and with a leading "*" if it is given by keyword only."""
    return [
        "*" * (each.kind is each.KEYWORD_ONLY)
        + {each.VAR_POSITIONAL: "...", each.VAR_KEYWORD: "*..."}.get(each.kind, each.name)
        + ("" if each.default is each.empty else f"={each.default!r}")
        for each in inspect.signature(function).parameters.values()
    ]


def members(name, value, constructed=True):
    if inspect.ismodule(value):
        yield name, []
        for inner in value.__all__:
            yield from members(f"{name}.{inner}", getattr(value, inner))
    elif inspect.isclass(value):
        yield name, arguments(value) if constructed and not issubclass(value, Exception) else []
        fields = [field.name for field in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else []
        for inner in sorted({*dir(value), *fields} - {*dir(Exception)}):
            if not inner.startswith("_"):
                member = getattr(value, inner, None)
                yield f"{name}.{inner}", arguments(member) if callable(member) else []
    else:
        yield name, arguments(value)
        if wrapped := inspect.getclosurevars(value).nonlocals.get("function"):  # a network's builder
            yield f"{name} hands on", arguments(wrapped)


def flags():
    for name, command in main.commands.items():
        yield f"solarlib {name}", [each.name for each in command.params if each.param_type_name == "argument"]
        for option in (each for each in command.params if each.param_type_name == "option"):
            default = option.default if isinstance(option.default, str | int | float) else None
            for flag in (*option.opts, *option.secondary_opts):
                values = 0 if option.is_flag else option.nargs
                yield (
                    f"solarlib {name} {flag}",
                    [f"*default={default}", f"*values={values}", f"*many={option.multiple}"],
                )
                for choice in getattr(option.type, "choices", ()):
                    yield f"solarlib {name} {flag} {choice}", []


def surface():
    fitted = sl.model("persistence").fit(sl.read("serf_west"), "power")
    found = dict(members("sl", sl)) | dict(members("fitted", type(fitted), constructed=False)) | dict(flags())
    found["model.fit"] = arguments(fitted.model.fit)
    found |= {f"model {name}": arguments(type(sl.model(name))) for name in sl.model_names()}
    found |= {f"trainer {name}": [] for name in sl.training.trainer_names()}
    for notebook in all_notebooks():
        name = f"notebook {notebook.path.parent.name}/{notebook.name}"
        found[name] = [f"*{key}={value!r}" for key, value in notebook.defaults.items()]
    return found


if __name__ == "__main__":
    print("{\n" + ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in surface().items()) + "\n}")

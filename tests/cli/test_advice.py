"""Every piece of advice can be followed where it is shown."""

import ast
import re
import shlex
from functools import partial
from pathlib import Path

import pandas as pd
import pytest
import yaml

import solarlib as sl
from solarlib.advice import ANY_VALUE, Code
from solarlib.cli import advice
from solarlib.cli.main import main
from solarlib.reading.reader import ARGUMENTS
from solarlib.reports.advice import as_station_file_entry
from solarlib.reports.inputs import notebook_advice
from solarlib.reports.notebooks import all_notebooks, find
from solarlib.reports.parameters import parameters_for
from tests.made_up import cloudy

PLACE = ["--latitude", 48, "--longitude", 8]
ISSUED = ["--issue-at", "2025-05-20 09:00Z", "--horizon", 3]
HOURS = pd.date_range("2025-04-25", "2025-05-22", freq="h", tz="UTC", name="time")
# For advice whose value is only known as the message is written.
EXAMPLES = {
    "columns": {"Temp Out": "temp_air"},
    "units": {"power": ANY_VALUE},
    "plant": Code("sl.Plant(...)"),
    "station": "East roof",
}


def advised_arguments():
    """The name and value of every call of ``argument`` in the package."""
    found = []
    for path in Path(sl.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and node.func.id == "argument":
                assert isinstance(node.args[0], ast.Constant), f"{path.name} must spell out the argument's name"
                name = node.args[0].value
                try:
                    found.append((name, ast.literal_eval(node.args[1]) if node.args[1:] else None))
                except ValueError:
                    found.append((name, EXAMPLES.get(name, "x")))
    return found


ADVISED = advised_arguments()


def assert_flags_of(command, text, value):
    """The command has that flag, and its parser takes the text whole if a value is advised."""
    words, parameters = shlex.split(text), main.commands[command].params
    assert words[0] in [flag for option in parameters for flag in (*option.opts, *option.secondary_opts)], text
    if value is not None:
        files = ["my.csv"] if command != "fetch" else []
        context = main.commands[command].make_context(command, [*files, *words])
        assert list(context.params.get("files", ())) == files, text


def assert_station_file_entry(text, name, value):
    if line := re.fullmatch(r'"(.+)" \(a line in my.yaml\)', text):
        assert list(yaml.safe_load(line[1])) == [name]
        assert name in ARGUMENTS
        assert value is None or name == "plant" or yaml.safe_load(line[1])[name] == value
    else:
        flags = re.fullmatch(r'(.+) \(to "solarlib inspect \S+ --save NAME.yaml", and then use NAME.yaml\)', text)
        assert_flags_of("inspect", flags[1], value)


def test_the_search_finds_the_packages_advice():
    assert {"timezone", "units", "delay", "mask", "plant", "max_turbines"} <= {name for name, _ in ADVISED}


@pytest.mark.parametrize(
    ("command", "written"),
    [
        ("inspect", advice.station_flags),
        ("fetch", advice.fetch_flags),
        ("forecast", advice.forecast_flags),
        ("forecast", advice.forecast_flags_with_weather_file),
        ("forecast", advice.forecast_flags_with_service),
        ("forecast", advice.weather_file_flags),
    ],
)
def test_advice_is_a_flag_of_its_command_or_says_that_it_is_none(command, written):
    flags = {option.name for option in main.commands[command].params}
    for name, value in ADVISED:
        text = written(name, value)
        if text.endswith("(in Python)"):
            assert name not in flags, f"{name} has a flag"
        elif "(which cannot be set" not in text:
            assert_flags_of(command, text, value)


def test_advice_on_a_file_of_runs_never_names_a_flag_of_the_stations_file():
    for name, value in ADVISED:
        if name in ARGUMENTS:
            assert re.match(r"--weather-|\w+ \(which cannot be set", advice.weather_file_flags(name, value))


@pytest.mark.parametrize("source", ["my.yaml", "my.csv"])
def test_advice_on_a_neighbour_goes_through_its_station_file(source):
    written = partial(as_station_file_entry, source)
    for name, value in ADVISED:
        if name in ARGUMENTS and name != "typical":
            assert_station_file_entry(written(name, value), name, value)
        else:
            assert written(name, value).endswith("(in Python)")


@pytest.mark.parametrize("given", [{}, {"station": "my.yaml"}, {"neighbours": ["n.csv"], "weather": "runs.csv"}])
def test_advice_in_a_notebook_is_a_parameter_an_entry_of_a_station_file_or_python(given):
    for notebook in all_notebooks():
        written = notebook_advice(notebook, given)
        for name, value in ADVISED:
            text = written(name, value)
            if text.startswith("-p "):
                _, parameter, *typed = shlex.split(text)
                assert parameter == name and name in notebook.defaults and name not in ("station", "units")
                if typed and value != "x":
                    assert parameters_for(notebook, {name: typed[0]}) == {name: value}
            elif "(in Python: edit the notebook" not in text:
                assert_station_file_entry(text, name, value)


def test_a_notebook_with_two_files_sends_no_advice_to_the_wrong_one():
    assert "a line in my.yaml" in notebook_advice(find("forecast"), {"station": "my.yaml"})("label", "end")
    with_runs = notebook_advice(find("forecast"), {"station": "my.yaml", "weather": "runs.csv"})
    assert with_runs("label", "end").startswith("label='end' (in Python")
    assert "a line in my.yaml" in with_runs("surface_tilt", 30)
    with_neighbour = notebook_advice(find("forecast"), {"station": "my.yaml", "neighbours": ["n.csv"]})
    assert "solarlib inspect FILE" in with_neighbour("timezone", "UTC")


def first_flag(message):
    """The first flag that a message advises, with its value, as a shell would pass them."""
    return shlex.split(re.search(r"--[a-z-]+ ('[^']*'|[^\s,;]+?(?=[.,;]?(\s|$)))", message)[0])


def follow(solarlib, words):
    """Add the flag that each error advises, until the command succeeds. Returns those flags."""
    added = []
    while (result := solarlib(*words, *added)).exit_code:
        assert len(added) < 10, result.stderr
        added += first_flag(result.stderr)
    return added


@pytest.fixture
def sky(solarlib, services):
    """Writes the station's file, and returns a forecast of the same hours."""
    services.sky(HOURS, 48, 8)[["ghi"]].to_csv("my.csv")
    return services.sky(HOURS, 48, 8, lead=1)[["ghi"]]


def as_runs(sky, header):
    """A run a day, each published the day before."""
    return sky.assign(**{header: sky.index.normalize() - pd.Timedelta("1D")})


@pytest.mark.parametrize(
    ("spoil", "flags"),
    [
        (lambda sky: as_runs(sky, "init_time"), ["--delay", "7h"]),
        (lambda sky: as_runs(sky, "Made"), ["--weather-column", "Made=issue_time"]),
        (lambda sky: as_runs(sky, "issue_time").tz_localize(None), ["--weather-timezone", "UTC"]),
        (lambda sky: as_runs(sky.shift(1, "h"), "issue_time"), ["--weather-label", "end"]),
        (lambda sky: as_runs(sky * 0.36, "issue_time"), ["--weather-unit", "ghi=J/cm2"]),
    ],
    ids=["delay", "column", "timezone", "label", "unit"],
)
def test_advice_on_the_file_of_runs_mends_that_file(solarlib, sky, spoil, flags):
    spoil(sky).to_csv("runs.csv")
    added = follow(solarlib, ["forecast", "my.csv", *PLACE, "--weather", "runs.csv", *ISSUED])
    assert added == flags


def test_advice_on_the_stations_file_is_its_own_flag_beside_a_file_of_runs(solarlib, sky):
    as_runs(sky, "issue_time").to_csv("runs.csv")
    sky.tz_localize(None).to_csv("my.csv")
    added = follow(solarlib, ["forecast", "my.csv", *PLACE, "--weather", "runs.csv", *ISSUED])
    assert added == ["--timezone", "UTC+00:00"]


@pytest.mark.parametrize("words", [["--delay", "7h"], ["--weather-monthfirst"], ["--weather-unit", "ghi=J/m2"]])
def test_a_flag_for_a_file_of_runs_needs_such_a_file(solarlib, words):
    refused = solarlib("forecast", *PLACE, *words)
    assert refused.exit_code == 1
    assert f"{' '.join(words)} is for a file of runs" in refused.stderr


def test_no_mask_learns_from_the_record_as_it_is(solarlib):
    words = ["forecast", "serf_west", "--target", "power", "--step", "1h", "--horizon", 1]
    masked = solarlib(*words)
    flag = re.search(r"To learn from the record as it is, pass (\S+)\.", masked.stderr)[1]
    unmasked = solarlib(*words, flag)
    assert unmasked.exit_code == 0
    assert "left out of training" not in unmasked.stderr


def write_log_in_megajoules():
    (cloudy(200)["ghi"] * 0.0864).rename("Rad").tz_localize(None).to_csv("log.csv")


def test_advice_on_a_neighbour_is_a_line_for_its_station_file(solarlib):
    write_log_in_megajoules()
    cloudy(200).data.to_csv("my.csv")
    Path("near.yaml").write_text("source: log.csv\nlatitude: 45\nlongitude: 0.2\n")
    words = ["forecast", "my.csv", "--latitude", 45, "--longitude", 0, "--horizon", 1, "--neighbour", "near.yaml"]
    line, path = re.search(r'"(.+)" \(a line in (\S+)\)', solarlib(*words).stderr).groups()
    Path(path).write_text(Path(path).read_text() + line)
    assert solarlib(*words).exit_code == 0


READS = "import solarlib as sl\nrecord = sl.read(station, latitude=latitude, longitude=longitude, timezone=timezone)"
TAKES = "station = 'graz'\nlatitude = None\nlongitude = None\ntimezone = None"
AT_45 = ["-p", "latitude", 45, "-p", "longitude", 0]


def test_advice_on_a_notebooks_station_makes_a_station_file(solarlib, notebook):
    write_log_in_megajoules()
    run = ["run", notebook("reads", READS, TAKES), "-p", "station"]
    assert "Pass -p latitude and -p longitude" in solarlib(*run, "log.csv").stderr
    refused = solarlib(*run, "log.csv", *AT_45).stderr
    flag, command, saved = re.search(r'pass (.+) \(to "solarlib (.+)", and then use (\S+)\)', refused).groups()
    assert solarlib(*shlex.split(command), *shlex.split(flag), "--latitude", 45, "--longitude", 0).exit_code == 0
    assert solarlib(*run, saved).exit_code == 0


def test_an_error_inside_a_notebook_advises_a_parameter(solarlib, notebook, sky):
    sky.to_csv("runs.csv")
    code = "import solarlib as sl\nsl.weather.read(weather, lead=lead)"
    words = ["run", notebook("runs", code, "weather = None\nlead = None"), "-p", "weather", "runs.csv"]
    parameter = re.search(r"like (-p lead \w+)", solarlib(*words).stderr)[1]
    assert solarlib(*words, *shlex.split(parameter)).exit_code == 0


def test_a_warning_in_a_report_says_where_its_argument_can_be_passed(solarlib, notebook):
    code = "import solarlib as sl\nsl.Report()\nsl.model('persistence').fit(sl.read('serf_west'), 'power')"
    assert solarlib("run", notebook("masks", code)).exit_code == 0
    assert "pass mask=False (in Python: edit the notebook" in Path("reports/masks/report.html").read_text()


def test_python_is_advised_in_python_after_a_command(solarlib):
    write_log_in_megajoules()
    assert solarlib("inspect", "log.csv", "--latitude", 45, "--longitude", 0).exit_code == 1
    with pytest.raises(sl.InputError, match=re.escape("units={'ghi': 'MJ/m2'}")):
        sl.read("log.csv", latitude=45, longitude=0)

"""Compiled code on disk."""

import os
import subprocess
import sys
import time

import jax
import pytest

from solarlib.training import compilation_cache

FOLDER, THRESHOLD = "jax_compilation_cache_dir", "jax_persistent_cache_min_compile_time_secs"
PROGRAM = """
import jax, numpy as np
from solarlib.training.compilation_cache import jit
events = []
function = jit(lambda x: x @ x)
jax.monitoring.register_event_listener(lambda event, **_: events.append(event))
print(function(np.arange(4.0)), any(event.endswith("cache_hits") for event in events))
"""


@pytest.fixture
def settings(tmp_path, monkeypatch):
    """A stand-in for JAX's settings, at their defaults, and an empty cache."""
    values = {FOLDER: None, THRESHOLD: 1.0, "jax_enable_compilation_cache": True}
    monkeypatch.setattr(compilation_cache, "jax", type("jax", (), {"config": type("config", (), {"values": values})}))
    compilation_cache.jax.config.update = values.__setitem__
    for name in (FOLDER, THRESHOLD):
        assert name in jax.config.values
        monkeypatch.delenv(name.upper(), raising=False)
    monkeypatch.setenv("SOLARLIB_CACHE", str(tmp_path))
    return values


def test_a_second_process_loads_the_code_and_a_damaged_entry_costs_only_a_compile(settings, tmp_path):
    def run():
        done = subprocess.run([sys.executable, "-c", PROGRAM], capture_output=True, text=True, check=True)
        return done.stdout.strip(), done.stderr

    assert [run(), run()] == [("14.0 False", ""), ("14.0 True", "")]
    for path in tmp_path.glob("compiled/*/*"):
        path.write_bytes(path.read_bytes()[:100])
    assert run() == ("14.0 False", "")


@pytest.mark.parametrize("own", [{FOLDER: "mine"}, {"jax_enable_compilation_cache": False}])
def test_the_users_own_settings_win(settings, tmp_path, own):
    settings.update(own)
    before = dict(settings)
    compilation_cache.enable_disk_cache.__wrapped__()
    assert (settings, list(tmp_path.iterdir())) == (before, [])


def test_the_users_own_threshold_wins(settings, tmp_path):
    settings[THRESHOLD] = 5
    compilation_cache.enable_disk_cache.__wrapped__()
    assert settings[THRESHOLD] == 5
    assert settings[FOLDER].startswith(str(tmp_path))


def test_a_folder_that_cannot_be_made_or_that_others_can_write_to_is_not_used(settings, tmp_path):
    (folder := tmp_path / "compiled").touch()
    compilation_cache.enable_disk_cache.__wrapped__()
    folder.unlink()
    folder.mkdir()
    folder.chmod(0o777)
    compilation_cache.enable_disk_cache.__wrapped__()
    assert settings[FOLDER] is None


@pytest.mark.parametrize(("most", "kept"), [(250, ["0-cache", "1-cache"]), (1000, ["0-cache", "1-cache", "2-cache"])])
def test_the_oldest_entries_go(tmp_path, monkeypatch, most, kept):
    monkeypatch.setattr(compilation_cache, "MAX_BYTES", most)
    (tmp_path / "host").mkdir()
    for days in (0, 1, 2, 31):
        (path := tmp_path / "host" / f"{days}-cache").write_bytes(bytes(100))
        os.utime(path, (time.time() - days * 86400,) * 2)
    compilation_cache.trim_cache(tmp_path)
    assert sorted(path.name for path in tmp_path.glob("*/*")) == kept

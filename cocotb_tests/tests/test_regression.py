"""The regression passes on cores of every kind, and reports only what it ran."""

from typing import Literal, get_args, get_origin
from xml.etree import ElementTree

import pytest
from cosim_cases import SETTINGS, named_spec, short_set, small_spec

from tiadc import InputError
from tiadc.spec.chopper.blocks import block_parameters
from tiadc.spec.families import foreign_keys
from tiadc.spec.keys import KEYS
from tiadc.spec.presets import PRESETS
from tiadc.vectors import set_names, write_set
from tiadc_cocotb.runner import designs
from tiadc_cocotb.runner.regression import cosimulate
from tiadc_cocotb.runner.simulators import SIMULATORS

# Each build and each block costs seconds, so by default a block runs in only one of the small cores.
QUICK = {
    "table": ["coefficients", "core_table", "core_tone"],
    "full": [name for name in set_names(small_spec("full")) if not name.endswith(("_offset", "_gain"))],
    "cascade": ["core_controls", "core_extremes"],
    "dual": ["core_controls", "core_extremes"],
}


BAND_AND_FAST = {"detector.band_edge": 0.2, "loop.period": 256, "control.registers": False}


def assert_passes(spec, names, folder):
    report = cosimulate(spec, only=names, directory=folder)
    assert report.failures == []
    for simulator in SIMULATORS:
        played = {case.vectors for case in report.cases if case.simulator == simulator}
        assert played >= set(names)
    assert len(ElementTree.parse(folder / "results.xml").findall("*/testcase")) == len(report.cases)


def test_the_small_cores_take_every_choice_of_every_key():
    choices = {key: {False, True} for key, field in KEYS.items() if field.annotation is bool}
    choices |= {
        key: set(get_args(field.annotation))
        for key, field in KEYS.items()
        if get_origin(field.annotation) is Literal
    }
    choices |= {"detector.notch": {False, True, "sharp"}, "stream.lanes": {2, 4, 8, 16}}
    choices = {key: values for key, values in choices.items() if key not in foreign_keys("chopper")}
    assert {key: {small_spec(name)[key] for name in SETTINGS} for key in choices} == choices


@pytest.mark.usefixtures("icarus", "verilator")
@pytest.mark.parametrize("name", SETTINGS)
def test_a_small_core_equals_its_model(name, tmp_path):
    assert_passes(small_spec(name), QUICK[name], tmp_path)


def test_a_guard_that_watches_the_band_equals_its_model(icarus, tmp_path):
    spec = small_spec("full").replace(BAND_AND_FAST | {"guard.monitor": "channel-0"})
    assert block_parameters(spec)["gearbox_skew"].first_gear == 1
    report = cosimulate(spec, ["icarus"], only=["guard", "gearbox_skew", "core_guard"], directory=tmp_path)
    assert report.failures == []


@pytest.mark.long
@pytest.mark.usefixtures("icarus", "verilator")
@pytest.mark.parametrize("name", [*SETTINGS, *PRESETS])
def test_every_set_of_every_core_and_preset_passes(name, tmp_path):
    spec = named_spec(name)
    assert_passes(spec, set_names(spec), tmp_path)


def test_no_simulator_is_no_pass():
    assert cosimulate(small_spec("table"), [], only=["chopper"]).failures == ["no test ran"]


@pytest.mark.usefixtures("icarus")
def test_a_set_that_no_bench_plays_fails(monkeypatch):
    monkeypatch.setattr(designs, "block_bench_name", lambda vectors: "chopper")
    report = cosimulate(small_spec("table"), ["icarus"], only=["chopper", "notch"])
    assert report.failures == ["icarus: notch: no test played this set"]


@pytest.mark.usefixtures("icarus")
def test_stored_sets_bring_their_own_specs_and_a_weak_one_fails(tmp_path, monkeypatch):
    monkeypatch.setenv("COCOTB_TEST_FILTER", "left_by_another_flow")
    write_set(short_set(small_spec("cascade"), "chopper", 10_000), tmp_path / "a")
    write_set(short_set(small_spec("table"), "coefficients", 20), tmp_path / "b")
    whole, cut_short = cosimulate(tmp_path, ["icarus"]).cases
    assert whole.passed
    assert "never reaches" in cut_short.failure
    assert "every address" in cut_short.failure


def test_waveforms_need_a_folder():
    with pytest.raises(InputError, match="directory"):
        cosimulate(small_spec("table"), [], waves=True)

"""Cores of the spectral family equal their model, with lanes above, at and below the channels."""

import pytest
from amaranth.back import rtlil
from cosim_cases import edited_core

from tiadc import Spec
from tiadc.registers import register_map
from tiadc.vectors import set_names
from tiadc_cocotb.campaigns.soak import soak
from tiadc_cocotb.runner.regression import cosimulate
from tiadc_rtl.core.bus import Bus

LOADED = {"loop.estimator": "none", "loop.period": 64}
# Every block and every estimate, around short filters.
SMALL = LOADED | {"adc.channels": 4, "stream.lanes": 2, "corrector.terms": 4, "corrector.taps": 5}
SHAPES = [
    (channels, lanes)
    for channels in (2, 4, 8, 16, 32)
    for lanes in (channels // 2, channels, channels * 2)
    if 2 <= lanes <= 32
]


def assert_passes(spec, simulators, names):
    report = cosimulate(spec, simulators, only=names)
    assert report.failures == []
    for simulator in simulators:
        assert {case.vectors for case in report.cases if case.simulator == simulator} >= set(names)


@pytest.mark.usefixtures("icarus")
def test_a_small_core_and_its_blocks_equal_the_model():
    spec = Spec.load("spectral-12", SMALL)
    assert_passes(spec, ["icarus"], ["values", "commutator", "weights", "subtractor_1", "core_controls"])


def test_the_largest_register_map_can_be_elaborated():
    registers = register_map(Spec.load("spectral-12", {"adc.channels": 32, "corrector.terms": 4}))
    assert f"[{len(registers) - 1}]" in rtlil.convert(Bus(list(registers.values())))


@pytest.mark.long
@pytest.mark.usefixtures("icarus", "verilator")
@pytest.mark.parametrize(("channels", "lanes"), SHAPES)
def test_every_set_passes_for_each_count_of_channels_and_lanes(channels, lanes):
    """The registers do not depend on the lanes, and a wide core is slow to build with long filters."""
    keys = {"adc.channels": channels, "stream.lanes": lanes, "control.registers": lanes == channels}
    spec = Spec.load("spectral-10", LOADED | keys | ({"corrector.taps": 7} if lanes > 8 else {}))
    assert_passes(spec, ["icarus", "verilator"], set_names(spec))


@pytest.mark.long
@pytest.mark.usefixtures("icarus")
def test_the_largest_table_loads_over_ports_and_registers():
    keys = SMALL | {"adc.channels": 32, "corrector.stages": 1, "corrector.order": 3}
    assert_passes(Spec.load("spectral-12", keys), ["icarus"], ["core_controls"])


@pytest.mark.long
@pytest.mark.usefixtures("verilator")
def test_a_soak_sees_the_top_of_a_port_that_is_wider_than_64_bits(tmp_path):
    spec = Spec.load("spectral-10", LOADED | {"adc.channels": 8, "stream.lanes": 2, "corrector.taps": 5})
    report = soak(spec, 300_000)
    assert (report.failure, len(report.skew)) == (None, 8)
    assert min(report.counts[name] for name in ("writes", "saturated", "at_limit")) > 0
    rtl = edited_core(spec, tmp_path / "core.v", {"gain": "own_gain ^ (clocks == 999) << 76"})
    assert "lane 6" in soak(spec, 300_000, rtl=rtl).failure


@pytest.mark.long
@pytest.mark.usefixtures("verilator")
def test_a_soak_takes_the_estimator_through_lock_and_dispute():
    keys = {"adc.channels": 4, "corrector.taps": 15, "estimator.points": 256, "loop.period": 128}
    report = soak(Spec.load("spectral-10", keys), 8_000_000)
    assert report.failure is None
    assert min(report.counts[name] for name in ("writes", "locked", "disputed")) > 0

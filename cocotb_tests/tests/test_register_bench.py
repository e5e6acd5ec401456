"""The register bench passes on the real block under both simulators, and fails on a broken one."""

import re

import pytest

from tiadc import Spec
from tiadc_cocotb.runner.regression import cosimulate
from tiadc_rtl.export.verilog import core_verilog

# Every register, around a small datapath.
SPEC = Spec.load(
    "full-10",
    {"corrector.taps": 3, "detector.hilbert": "delay", "loop.period": 64, "control.registers": True},
)
SKEW_ONLY = Spec.load(
    "paper-10", {"corrector.taps": 3, "detector.hilbert": "delay", "control.registers": True}
)


def register_cases(spec, simulator, rtl=None):
    report = cosimulate(spec, [simulator.name], only=["core_controls"], rtl=rtl)
    assert [case.failure for case in report.cases if case.bench != "registers" and not case.passed] == []
    return {case.test: case.failure for case in report.cases if case.bench == "registers"}


def test_it_runs_whenever_there_are_registers(simulator):
    cases = register_cases(SPEC, simulator)
    assert "equals_the_model_with_the_controls_on_the_bus" in cases
    assert set(cases.values()) == {None}


@pytest.mark.long
def test_it_passes_when_frames_overlap_and_the_core_runs_free(icarus):
    spec = SPEC.replace({"stream.lanes": 16, "stream.backpressure": False})
    assert set(register_cases(spec, icarus).values()) == {None}


@pytest.mark.long
@pytest.mark.parametrize(
    ("pattern", "replacement", "test"),
    [
        (r"\.s_axil_wstrb\(s_axil_wstrb\)", ".s_axil_wstrb(4'hf)", "writes_the_strobed_bytes_alone"),
        (r"travelling <= [^;]+", "travelling <= 0", "loads_the_estimates_together_as_pending_falls"),
        (r"\.bus_ctl_clear\([^)]+\)", ".bus_ctl_clear(1'h0)", "clamps_a_load_and_clears_the_flag"),
        (r"(    if .* mu_shift <= bus_.*\n)(.*\n)", r"\2\1", "loses_to_a_port_on_the_same_clock"),
        (r"s_axil_bresp <= [^;]+", "s_axil_bresp <= 0", "refuses_unmapped_addresses_and_read_only_writes"),
    ],
)
def test_it_sees_a_planted_fault(icarus, tmp_path, pattern, replacement, test):
    faulty, count = re.subn(pattern, replacement, core_verilog(SKEW_ONLY))
    assert count
    (tmp_path / "faulty.v").write_text(faulty)
    assert register_cases(SKEW_ONLY, icarus, tmp_path / "faulty.v")[test]

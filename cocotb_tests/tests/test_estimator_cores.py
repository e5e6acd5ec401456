"""Cores with the spectral estimator equal their model, on sets that reach lock, dispute and recovery."""

import numpy as np
import pytest

from tiadc import Flag, Spec
from tiadc.captures import read_capture
from tiadc.vectors import capture_set, make_sets, write_set
from tiadc_cocotb.runner.regression import cosimulate

SMALL = {"estimator.points": 256, "loop.period": 128, "control.registers": False}
SHAPES = {
    "two channels": SMALL,
    "four channels, two lanes": SMALL | {"adc.channels": 4, "stream.lanes": 2, "estimator.points": 512},
    "eight channels, every term": SMALL | {"adc.channels": 8, "stream.lanes": 16, "corrector.terms": 4},
}


def assert_passes(source, simulator, names):
    report = cosimulate(source, [simulator.name], only=names)
    assert report.failures == []
    assert {case.vectors for case in report.cases} >= set(names)


@pytest.mark.parametrize("keys", [SMALL, {"adc.channels": 4}])
def test_the_recovery_set_goes_from_a_dispute_to_a_lock(keys):
    (vectors,) = make_sets(Spec.load("spectral-10", keys), only=["core_recovery"])
    flags, skew = vectors.outputs["flags"][:, 0], vectors.outputs["skew"][:, 0]
    disputed = np.flatnonzero(flags & Flag.DISPUTED)
    assert skew[disputed[0]] == skew[10] != skew[-1]
    assert flags[-1] == Flag.LOCKED


def test_the_set_of_rounds_shows_every_flag_of_the_estimator():
    (vectors,) = make_sets(Spec.load("spectral-10", SMALL), only=["core_rounds"])
    seen = Flag(int(np.bitwise_or.reduce(vectors.outputs["flags"][:, 0])))
    assert Flag.LOCKED | Flag.HOLDING | Flag.WEAK | Flag.CLIPPED | Flag.DISPUTED in seen


def test_a_small_core_recovers_as_its_model_does(verilator):
    assert_passes(Spec.load("spectral-10", SMALL), verilator, ["core_recovery"])


@pytest.mark.long
@pytest.mark.parametrize("shape", SHAPES)
def test_both_long_sets_pass(simulator, shape):
    assert_passes(Spec.load("spectral-10", SHAPES[shape]), simulator, ["core_recovery", "core_rounds"])


@pytest.mark.long
def test_the_verilog_learns_a_real_converter_as_the_model_does(verilator, shared, tmp_path):
    spec = Spec.load("spectral-10", {"adc.bits": 8, "adc.channels": 4})
    vectors = capture_set(spec, read_capture(shared / "captures/adc5g_four_core.dat", bits=8), passes=48)
    assert vectors.outputs["flags"][-1, 0] & Flag.LOCKED
    write_set(vectors, tmp_path)
    assert_passes(tmp_path, verilator, ["core_capture"])

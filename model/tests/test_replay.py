"""Correcting a record, in one pass or many."""

import numpy as np
import pytest

from tiadc import Calibrator, Flag, InputError, Spec
from tiadc.converter import Converter
from tiadc.metrics import sndr
from tiadc.replay import Replay, correct
from tiadc.signals import Tone

SPEC = Spec.load("paper-10", {"loop.mu_shift": 14})


def record(length, skew=0.01):
    return Converter(10, skew=(0, skew)).sample(Tone(0.1171, 0.99, 1.0), length)


@pytest.mark.parametrize("length", [1, 2, 51, 5001])
def test_one_pass_is_the_stream_with_its_latency_removed(length):
    codes = record(length)
    stream = Calibrator(SPEC).process(np.concatenate([codes, np.zeros(SPEC.latency, int)]))
    assert np.array_equal(correct(SPEC, codes)[0], stream.values[SPEC.latency :])


@pytest.mark.parametrize("length", [1000, 1001])
def test_passes_converge_on_a_short_record_of_either_parity(length):
    values, result = correct(SPEC, record(length), passes=300)
    assert len(values) == length
    assert result.skew[1] == pytest.approx(0.01, abs=3e-4)
    assert sndr(values[16:-16]) > 61


def test_no_window_that_adapts_touches_a_seam():
    replay, loop = Replay(SPEC, 777, passes=40), SPEC.loop
    adapting = [
        start
        for _, result in replay.run(lambda: [record(777)])
        for start, flags in zip(result.history.sample, result.history.flags, strict=True)
        if not flags & Flag.HOLDING
    ]
    first = (np.array(adapting) - loop.delay - loop.period - SPEC.datapath.span) % replay.stride
    assert len(adapting) > 40 * 9
    assert np.all(first + SPEC.datapath.span + loop.period <= 777)


def test_a_frozen_spec_stays_frozen_and_every_pass_is_alike():
    frozen = SPEC.replace({"loop.freeze": True, "loop.initial_skew": -0.005})
    values, result = correct(frozen, record(501), passes=3)
    assert np.array_equal(values, correct(frozen, record(501))[0])
    assert result.skew[1] == pytest.approx(-0.005, abs=1e-4)


def test_saturation_in_the_last_sample_is_reported():
    codes = np.zeros(999, int)
    codes[-4:] = [511, 511, 511, -512]
    spec = SPEC.replace({"loop.freeze": True, "loop.initial_skew": -0.015})
    values, result = correct(spec, codes)
    assert values.max() == 512 - 1 / 16
    assert Flag.SATURATED in result.flags


@pytest.mark.parametrize(
    ("length", "passes", "message"),
    [
        (0, 1, "empty"),
        (80, 2, "too few"),
        (9, 0, "1 to 100,000"),
        (999, 10**9, "1 to 100,000"),
        (10**6, 10**5, "at most 17,1"),
    ],
)
def test_refusals(length, passes, message):
    with pytest.raises(InputError, match=message):
        correct(SPEC, record(length), passes)

"""What the spectral estimator promises, judged by the error in the waveform.

`tiadc bench` has the full table.
"""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from tiadc import Calibrator, Flag, InputError, Spec
from tiadc.captures import read_capture
from tiadc.converter import Converter
from tiadc.metrics import measure
from tiadc.replay import correct
from tiadc.suite import MISLEADING, SIGNALS, catalogue, loss, named

LAST = 16384


class Run:
    """One core behind one converter, which can be played one input after another."""

    def __init__(self, channels=4, keys=(), bits=12, **drawn):
        self.spec = Spec.load(f"spectral-{bits}", {"adc.channels": channels, **dict(keys)})
        self.converter, self.core = Converter.drawn(bits, channels, **drawn), Calibrator(self.spec)

    def play(self, signal, rounds):
        signal = SIGNALS[signal] if isinstance(signal, str) else signal
        count, first = round(rounds * self.spec.estimator.interval), self.spec.adc.first_channel
        codes = sampled(self.converter, signal, count, first)
        self.result = self.core.process(codes)
        self.flags, start = self.result.history.flags, count - LAST - self.spec.latency
        self.uncorrected = loss(codes[start : start + LAST], signal, self.converter, first + start)
        self.loss = loss(self.result.values[-LAST:], signal, self.converter, first + start)
        return self

    def locked(self):
        assert Flag.LOCKED in self.play("four carriers", 12).result.flags
        return self

    @property
    def saved(self):
        return {name: getattr(self.result, name) for name in ("skew", "gain", "offset")}


@cache
def sampled(converter, signal, count, start):
    return converter.sample(signal, count, start).astype(np.int16)


@pytest.mark.parametrize(
    ("channels", "name"),
    [(2, "high tone"), (2, "radar, 1 % duty"), (4, "chirp"), (4, "tone near fs/4"), (4, "OFDM"), (8, "FM")],
)
def test_it_locks_from_reset_and_never_says_so_too_soon(channels, name):
    run = Run(channels).play(name, 2**18 * channels / Run(channels).spec.estimator.interval)
    assert run.uncorrected > 5 and run.loss < 1 and Flag.LOCKED in run.result.flags
    first = run.result.history.sample[np.flatnonzero(run.flags & Flag.LOCKED)[0]]
    values = run.result.values[first + run.spec.latency :][: 4 * LAST]
    assert loss(values, SIGNALS[name], run.converter, first) < 3


@pytest.mark.parametrize(
    "keys", [{"adc.nyquist_zone": 2}, {"adc.nyquist_zone": 3, "stream.lanes": 2}, {"adc.first_channel": 3}]
)
def test_it_knows_the_zone_and_the_first_channel(keys):
    run = Run(keys=keys, scale=0.5).play(named("carrier", keys.get("adc.nyquist_zone", 1)), 10)
    assert run.loss < 1 and run.result.skew == pytest.approx(run.converter.skew, abs=4e-4)


@pytest.mark.parametrize("scale", [0, 1])
@pytest.mark.parametrize(
    "name",
    [
        name
        if name in ("tones on a grid", "square wave at fs/64", "steps")
        else pytest.param(name, marks=pytest.mark.long)
        for name in MISLEADING
    ],
)
def test_misleading_input_does_no_harm_from_reset(name, scale):
    run = Run(scale=scale, seed=3, keys={"stream.lanes": 2}).play(name, 64)
    assert run.loss < run.uncorrected + 1
    assert run.loss < 3 or Flag.LOCKED not in run.result.flags
    assert scale or run.saved == {"skew": [0] * 4, "gain": [1] * 4, "offset": [0] * 4}


def test_a_lock_outlasts_silence_clipping_and_an_ambiguous_line():
    run = Run().locked()
    assert Flag.WEAK | Flag.LOCKED in run.play("silence", 4).result.flags
    saved = run.play(SIGNALS["high tone"].filtered(lambda f: 2.0), 3).saved
    assert run.result.flags & (Flag.CLIPPED | Flag.LOCKED) == Flag.CLIPPED
    assert run.play(SIGNALS["high tone"].filtered(lambda f: 2.0), 3).saved == saved
    assert run.play("weak tone on a blocker's mirror", 24).loss < 1
    assert run.result.flags & (Flag.DISPUTED | Flag.LOCKED) == Flag.DISPUTED
    assert run.play("high tone", 0.5).loss < 1


@pytest.mark.parametrize("jump", [{"skew": 0.005}, {"offset": 5}, {"gain": 0.005}])
def test_it_recovers_from_a_jump(jump):
    run = Run().locked()
    moved = {name: np.add(getattr(run.converter, name), [0, size, 0, 0]) for name, size in jump.items()}
    run.converter = replace(run.converter, **moved)
    assert run.play("four carriers", 1).loss > 2
    assert run.play("four carriers", 64).loss < 1
    assert not np.all(run.flags & Flag.LOCKED) and Flag.LOCKED in run.result.flags


def test_it_gives_up_a_wrong_first_lock():
    run = Run(2).play("weak tone on a blocker's mirror", 16)
    assert run.play("four carriers", 1).loss > 10
    assert run.play("four carriers", 16).loss < 1


def test_it_follows_a_drift():
    run = Run(2).locked()
    run.converter = replace(run.converter, drift=(0, 0.002 / 2**26))
    assert run.play("high tone", 256).loss < 1
    assert run.result.skew[1] - run.converter.skew[1] == pytest.approx(0.002 / 8, rel=0.25)


def test_loaded_values_are_trusted_as_far_as_the_user_says():
    saved, ambiguous = Run(2).locked().saved, "weak tone on a blocker's mirror"
    restored = Run(2, {f"loop.initial_{name}": values for name, values in saved.items()})
    assert restored.play("high tone", 0.625).loss < 1
    assert restored.play(ambiguous, 96).loss < 1
    restored.core.reacquire()
    assert restored.play(ambiguous, 16).loss > 10
    for trust, holds in ((13, True), (0, False)):
        run = Run(2)
        run.core.set_trust(trust)
        run.core.load(**saved)
        assert (run.play(ambiguous, 16).loss < 1) == holds


def test_a_restored_core_holds_against_a_line_that_is_barely_outside_its_trust():
    saved = Run(2, bits=10).locked().saved
    restored = Run(2, {f"loop.initial_{name}": values for name, values in saved.items()}, bits=10)
    assert restored.play("fs/8 with its third harmonic", 64).loss < 1


def test_the_doubts_say_how_far_off_the_estimates_are():
    run = Run().play("carrier and blocker", 24)
    doubt = 2 ** (run.core.status["skew_doubt"] / 2) * run.spec.formats["skew"].step
    error = np.sqrt(np.mean(np.subtract(run.result.skew, run.converter.skew)[1:] ** 2))
    assert doubt / 10 < error < 3 * doubt
    before = run.core.status["skew_doubt"]
    assert run.locked().core.status["skew_doubt"] < before


def test_frozen_it_judges_but_takes_no_step():
    run = Run(2, {"loop.freeze": True}).play("four carriers", 10)
    assert (run.result.skew, run.result.flags) == ([0, 0], Flag.HOLDING)
    run.core.freeze(False)
    run.locked().core.freeze()
    assert run.play("four carriers", 3).result.flags == Flag.LOCKED | Flag.HOLDING


def test_a_stepped_tone_teaches_the_bandwidth():
    run = Run(2, {"corrector.terms": 4}, bits=14, bandwidth_mismatch=0.005)
    run.play(catalogue.stepped_tone(2 * run.spec.estimator.interval), 36)
    assert run.result.droop == pytest.approx(run.converter.droop, rel=0.05)
    assert run.play("noise to 0.45", 2).loss < 1


def test_with_no_contrast_white_input_teaches_the_gain():
    spec = Spec.load("spectral-10", {"estimator.contrast": 0.0, "estimator.points": 128, "loop.period": 128})
    x = np.random.default_rng(6).normal(0, 80, 1500 * spec.estimator.interval // 2 * 2).reshape(-1, 2)
    result = Calibrator(spec).process(np.rint(x * [1, 1.05]).clip(-511, 510).astype(np.int16).ravel())
    assert result.gain[1] == pytest.approx(1.05, abs=0.02)


def test_a_core_without_the_estimator_has_no_such_controls():
    with pytest.raises(InputError, match="no strobe 'reacquire'"):
        Calibrator(Spec.load("spectral-12", {"loop.estimator": "none"})).reacquire()


def test_a_real_four_core_converter_is_learnt_from_reset(shared):
    codes = read_capture(shared / "captures/adc5g_four_core.dat", bits=8).codes()
    values, result = correct(Spec.load("spectral-10", {"adc.bits": 8, "adc.channels": 4}), codes, passes=48)
    assert measure(values).sndr_db > 40.5 and Flag.LOCKED in result.flags

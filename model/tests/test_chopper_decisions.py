"""The guard's and the gearbox's decisions, worked out afresh from the rules in docs/loops.md."""

from fractions import Fraction

import numpy as np
import pytest
from pinned_runs import Source

from tiadc import Calibrator, Flag, Spec

PERIOD = 256


def windows(spec, values):
    """[frame, sample]: what each frame decides on."""
    padded = np.concatenate([np.zeros(spec.loop.delay + PERIOD, int), values])
    return padded[: len(values)].reshape(-1, PERIOD)


@pytest.mark.parametrize("monitor", ["both", "channel-0"])
def test_the_guard_follows_its_rules(monitor):
    spec = Spec.load("full-10", {"loop.period": PERIOD, "guard.monitor": monitor})
    take, slight = Source(spec).take, {"amplitude": 0.5, "centre": (0.47, 0.53)}
    scenes = [take(20, **slight), take(30, amplitude=(0.03, 0.005)), take(30, amplitude=(0.005, 0.03))]
    scenes += [
        take(40, frequency=(0.23, 0.27)),
        take(20),
        take(20, **slight),
        take(20, amplitude=(0.97, 1.2)),
    ]
    x = np.concatenate(scenes)
    read = slice(None, None, 1 if monitor == "both" else 2)
    swings, slopes = (windows(spec, abs(x - np.pad(x, lag)[: len(x)]))[:, read] for lag in (4, 2))

    expected, above, clean, last_fault = [], False, 0, 0
    for frame, codes in enumerate(windows(spec, x)):
        swing, slope = (int(each[frame].sum()) for each in (swings, slopes))
        above = Fraction(swing, swings.shape[1]) >= spec.guard.threshold * (0.75 if above else 1)
        rails = sorted(np.mean(codes == rail) for rail in (-512, 511))
        clipped = rails[0] > 1 / 32 or rails[1] > (1 / 64 if clean >= 16 else 1 / 8)
        faults = (
            Flag.WEAK * (not above) | Flag.CLIPPED * int(clipped) | Flag.QUARTER_RATE * (swing < slope // 8)
        )
        last_fault = frame if faults else last_fault
        holding = frame - last_fault <= spec.settling_frames
        clean = clean + 1 if clean >= 16 or not (holding or rails[1]) else 0
        expected.append(faults | Flag.HOLDING * holding)

    decisions = Flag.HOLDING | Flag.WEAK | Flag.CLIPPED | Flag.QUARTER_RATE
    assert (Calibrator(spec).process(x).history.flags & decisions).tolist() == expected
    assert np.bitwise_or.reduce(expected) == decisions and clean >= 16


def test_the_gearbox_follows_its_rules():
    keys = {"loop.period": PERIOD, "loop.offset": False, "loop.gain": False, "loop.mu_shift": 31}
    spec = Spec.load("full-10", keys)
    take = Source(spec).take
    x = np.concatenate([take(200), take(60, skew=-0.02), take(600, amplitude=0.0, noise=0.5)])
    result = Calibrator(spec).process(x, trace=["skew.window", "power.window", "skew.reversals"])
    flags, traces = result.history.flags, result.traces

    count, signs, locked, unlocked = 0, [], False, 0
    for frame in np.flatnonzero((flags & Flag.HOLDING) == 0):
        # Twice the tapered mean, over the mean power rounded up to a power of two.
        power = 2 ** int(traces["power.window"][frame]).bit_length()
        error = Fraction(2 * int(traces["skew.window"][frame]), PERIOD // 8 * power)
        small = -(2**-10) <= error < 2**-10
        signs.append(error < 0)
        if len(set(signs[-2:])) == 2:
            locked, count = locked or count >= (4 if small else 256), count + 1
        elif len(signs) > 16 and len(set(signs[-18:])) == 1:
            unlocked += locked and not small
            locked, count = locked and small, count // 2
        assert (traces["skew.reversals"][frame], bool(flags[frame] & Flag.LOCKED)) == (count, locked), frame
    assert unlocked and locked and count > 256

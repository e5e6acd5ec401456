"""Long runs of the paper's cores, each reduced to digests.

Only the first release's public names are used, so that release can run this file. It wrote
released/pins-1/runs.json as `python pinned_runs.py > runs.json`, and counts.json with the argument `counts`.
Never write those files with later code.
"""

import hashlib
import json
import sys
import tempfile
from pathlib import Path

import numpy as np

import tiadc

SHORT = {"loop.period": 256}
STEPS = {"loop.mu_shift": 12}
CASES = {
    **{f"paper-{bits}": (f"paper-{bits}", {}) for bits in (10, 12, 14, 16)},
    **{f"full-{bits}": (f"full-{bits}", {}) for bits in (10, 12, 14, 16)},
    "cascade": ("paper-10", STEPS | {"corrector.structure": "cascade", "corrector.design": "kaiser"}),
    "dual": ("paper-12", STEPS | {"corrector.structure": "dual", "corrector.taps": 15, "stream.lanes": 4}),
    "farrow cascade": ("full-10", SHORT | {"corrector.structure": "cascade", "stream.lanes": 4}),
    "farrow dual": ("full-10", SHORT | {"corrector.structure": "dual", "detector.bits": 9}),
    "three-tap": ("paper-10", STEPS | {"detector.hilbert": "three-tap", "detector.notch": False}),
    "delay": ("paper-10", STEPS | {"detector.hilbert": "delay", "detector.notch": "sharp"}),
    "band": ("full-10", SHORT | {"detector.band_edge": 0.15}),
    "no notch": ("full-10", SHORT | {"detector.notch": False, "corrector.coefficients": "calculated"}),
    "zone 2": ("full-12", SHORT | {"adc.nyquist_zone": 2, "corrector.coefficients": "lut"}),
    "zone 3": ("paper-10", STEPS | {"adc.nyquist_zone": 3, "corrector.coefficients": "calculated"}),
    "8 lanes": ("full-10", {"stream.lanes": 8}),
    "16 lanes": ("full-10", {"stream.lanes": 16}),
    "fixed steps": ("full-10", STEPS | {"loop.acquisition": "fixed", "loop.initial_gain": 1.01}),
    "no guard": ("full-10", SHORT | {"guard.enabled": False, "loop.gain": False}),
    "6 bits": ("full-10", SHORT | {"adc.bits": 6, "corrector.taps": 7, "loop.offset": False}),
    "18 bits": ("full-16", SHORT | {"adc.bits": 18, "corrector.taps": 9, "stream.output_bits": 18}),
    "smallest steps": ("full-10", {"loop.period": 64, "loop.mu_shift": 31, "corrector.taps": 7}),
}
NOISE_FRAMES = {"smallest steps": 24_000, "full-10": 900}  # enough for the gearbox's counts to fill


def stored_spec(preset, keys):
    """From a file, as a user of the first release would have kept it."""
    lines = [f"{key} = {json.dumps(value)}" for key, value in {"base": preset, **keys}.items()]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "spec.toml"
        path.write_text("\n".join(lines), encoding="utf-8")
        return tiadc.Spec.load(path)


class Source:
    """A mismatched converter of its own, so that no change to the product can change a stimulus."""

    def __init__(self, spec):
        self.spec, self.top = spec, 2 ** (spec.adc.bits - 1)
        self.position = 0
        self.random = np.random.PCG64(1)

    def take(self, frames, frequency=0.1013, amplitude=0.9, skew=0.008, centre=0.0, noise=0.0):
        """Each setting is a value, or a (first, last) pair to sweep it. Levels are in full scales."""
        count = int(frames * self.spec.loop.period)
        frequency, amplitude, skew, centre = (
            np.linspace(*value, count) if isinstance(value, tuple) else np.full(count, value)
            for value in (frequency, amplitude, skew, centre)
        )
        odd = (self.position + np.arange(count)) % 2
        zone = self.spec.adc.nyquist_zone
        analogue = zone // 2 + (frequency if zone % 2 else -frequency)
        cycles = analogue[0] * self.position + np.cumsum(analogue) + analogue * skew * odd
        uniform = (self.random.random_raw(count) >> np.uint64(48)) / 2**15 - 1
        wave = amplitude * np.cos(2 * np.pi * (cycles % 1)) + centre + (noise + 0.3 / self.top) * uniform
        gain, offset = 1 + 0.011 * self.spec.loop.gain * odd, 0.004 * self.spec.loop.offset * odd
        self.position += count
        return np.clip(np.rint((wave * gain + offset) * self.top), -self.top, self.top - 1).astype(np.int64)


def scenes(model, noise_frames):
    """Yields each scene's name and codes. Controls are written between them, most in mid-frame."""
    spec, take = model.spec, Source(model.spec).take
    threshold = spec.guard.threshold / 2 ** (spec.adc.bits - 1)
    yield "slight clipping at first", take(20, amplitude=0.5, centre=(0.62, 0.5))
    yield "lock", take(40)
    yield "drift", take(60, skew=(0.008, -0.008))
    yield "slight clipping", take(30, amplitude=0.5, centre=(0.48, 0.52))
    yield "weak", take(30, amplitude=(1.5 * threshold, 0.2 * threshold))
    yield "weak", take(30, amplitude=(0.2 * threshold, 1.5 * threshold))
    yield "quarter rate", take(40, frequency=(0.23, 0.27))
    yield "clipping", take(20, amplitude=(0.97, 1.3))
    model.clear_flags()
    yield "noise", take(noise_frames, amplitude=0.0, noise=0.5)
    yield "jump", take(50, frequency=0.41, skew=-0.012)
    yield "past the range", take(30, frequency=0.41, skew=0.06)
    model.freeze()
    yield "controls", take(3.3)
    model.load(skew=-0.004, offset=0.5 * spec.loop.offset, gain=1 - 0.02 * spec.loop.gain)
    yield "controls", take(2.5)
    model.freeze(False)
    model.clear_flags()
    yield "controls", take(8.1)
    model.bypass()
    yield "controls", take(3.7)
    model.bypass(False)
    model.set_mu_shift(13)
    yield "controls", take(12.2)
    model.write("skew", -(1 << (spec.corrector.skew_bits - 1)))
    yield "controls", take(10)
    if spec.guard.enabled:
        model.set_threshold(2 ** (spec.adc.bits - 3))
        yield "controls", take(12, amplitude=(0.4, 0.05))
    model.reset()
    yield "both rails at first", take(24, amplitude=(1.02, 0.98))
    # Each clean spell is a frame longer than the last, until one is enough to lower the rail limit.
    for frames in range(16, 24):
        yield "clean spells", take(frames, amplitude=0.5)
        yield "clean spells", take(4, amplitude=0.5, centre=0.51)


def pin(case):
    spec = stored_spec(*CASES[case])
    model, digests, flags = tiadc.Calibrator(spec), {}, 0
    ports = [name for loop in ("skew", "offset", "gain") for name in (loop, f"{loop}_acc")]
    for scene, codes in scenes(model, NOISE_FRAMES.get(case, 40)):
        result, status = model.process(codes), model.status
        history = result.history
        digest = digests.setdefault(scene, hashlib.sha256())
        for words in (result.output, history.sample, history.flags, [status.get(name, 0) for name in ports]):
            digest.update(np.asarray(words, "<i8").tobytes())
        for values in (history.skew, history.offset, history.gain):
            digest.update(np.rint(values * 2**32).astype("<i8").tobytes())
        flags |= int(np.bitwise_or.reduce(history.flags))
    return {
        "hash": f"{spec.digest:08x}",
        "latency": spec.latency,
        "flags seen": flags,
        **{scene: digest.hexdigest()[:10] for scene, digest in digests.items()},
    }


def pin_counts():
    """Noise from reset, on which no error is small: when the loop locks, and where its count stops."""
    keys = {
        "loop.period": 64,
        "loop.mu_shift": 31,
        "corrector.taps": 7,
        "loop.offset": False,
        "loop.gain": False,
    }
    spec = stored_spec("full-16", keys)
    codes = Source(spec).take(10_000, amplitude=0.0, noise=0.5)
    result = tiadc.Calibrator(spec).process(codes, trace=["skew.reversals"])
    locked, reversals = np.argmax(result.history.flags & tiadc.Flag.LOCKED), result.traces["skew.reversals"]
    return {
        "locked in frame": int(locked),
        "at a count of": int(reversals[locked]),
        "most": int(reversals.max()),
    }


if __name__ == "__main__":
    if sys.argv[1:] == ["counts"]:
        print(json.dumps(pin_counts()))
    else:
        print("{\n" + ",\n".join(f"{json.dumps(case)}: {json.dumps(pin(case))}" for case in CASES) + "\n}")

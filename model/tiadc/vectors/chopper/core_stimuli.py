"""Stimuli for the whole loop. Each function's docstring goes into its set's manifest."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np
from numpy.random import Generator

from tiadc.converter import Converter
from tiadc.fixed import Format
from tiadc.runtime.events import Event
from tiadc.signals import Tone
from tiadc.spec import Spec
from tiadc.spec.chopper.loops import MAX_RUN, SHIFT
from tiadc.spec.controls import control_formats
from tiadc.support.arrays import Ints
from tiadc.vectors.chopper.guard_edges import edge_windows
from tiadc.vectors.core_inputs import core_inputs, random_events, scramble_idle_controls
from tiadc.vectors.hexfile import Columns
from tiadc.vectors.patterns import in_beats, on_rounding_edges, rails, terraced, worst_case

SAMPLES = 4096
MAX_TABLE_SAMPLES = 1 << 18


def mismatched_tone(
    spec: Spec,
    rng: Generator,
    samples: int,
    frequency: float | None = None,
    amplitude: float = 0.85,
    share: float = 0.6,
) -> Ints:
    """A tone in the spec's zone, with `share` of each mismatch that the core corrects."""
    loop, zone = spec.loop, spec.adc.nyquist_zone
    converter = Converter(
        spec.adc.bits,
        offset=(0, share * loop.offset_range * loop.offset / 2),
        gain=(1, 1 - share * loop.gain_range * loop.gain / 2),
        skew=(0, share * spec.corrector.skew_range),
        noise=0.3,
        seed=int(rng.integers(2**31)),
    )
    frequency = frequency or 0.571 * spec.detector.band_edge or 0.1371  # where the detector listens
    actual = zone // 2 + (frequency if zone % 2 else -frequency)
    return converter.sample(Tone(actual, amplitude, rng.uniform(0, 6)), samples)


def _frames(spec: Spec, least: int) -> int:
    """Samples for `least` frames that adapt, and no fewer than SAMPLES."""
    return max(SAMPLES, (least + spec.settling_frames + 1) * spec.loop.period)


def _running(spec: Spec) -> list[Event]:
    """Unfreezes, with a µ at which a short set sees the estimate move."""
    mu_shift = spec.loop.mu_shift if spec.loop.acquisition == "fast" else 3 + spec.loop.delay.bit_length()
    return [Event(0, "freeze", 0), Event(0, "mu_shift", mu_shift)]


def _tone(spec: Spec, rng: Generator) -> Columns:
    """A mismatched tone: first with the controls as at reset, then converging."""
    start = (spec.settling_frames + 3) * spec.loop.period
    pieces = [mismatched_tone(spec, rng, start + _frames(spec, 18))]
    if spec.loop.acquisition == "fast":  # a jump in the mismatch must lose the lock
        pieces.append(mismatched_tone(spec, rng, (MAX_RUN + 6) * spec.loop.period, share=-0.9))
    return core_inputs(spec, pieces, [event._replace(sample=start) for event in _running(spec)])


def _controls(spec: Spec, rng: Generator) -> Columns:
    """Writes to every control, in and between frames."""
    count = 3 * (len(control_formats(spec)) + 1)
    samples = _frames(spec, count * (spec.settling_frames + 2) // 2)
    events = _running(spec) + random_events(spec, rng, samples, count)
    # Last, loads that turn every bit over: one just in time for a frame, and one a beat too late.
    for name, word in spec.datapath.estimates.items():
        loaded = int(rng.integers(word.high + 1))
        events += [Event(samples, name, loaded), Event(samples + spec.stream.lanes, name, ~loaded)]
    samples += spec.loop.period + (spec.timing.status + 2) * spec.stream.lanes
    columns = core_inputs(spec, [mismatched_tone(spec, rng, samples, 0.3817)], events)
    return scramble_idle_controls(spec, rng, columns)


def _extremes(spec: Spec, rng: Generator) -> Columns:
    """Worst-case patterns at both ends of each estimate's range, the largest steps, and rounding."""
    path, period = spec.datapath, spec.loop.period
    row = path.table.values[path.estimates["skew"].high if spec.corrector.coefficients == "lut" else 0]
    patterns = [
        worst_case([(lag, row[column]) for lag, column in taps], path.input) for taps in path.stages[0].taps
    ]
    patterns += [
        worst_case([(lag, w * (-1) ** (lag // 2)) for lag, w in path.filters["hilbert"].taps], path.input)
    ]
    worst = in_beats([*patterns, rails(path.input, 48)], period).ravel()

    events = _running(spec)
    for index, side in enumerate(("high", "low")):
        events += [
            Event(index * len(worst), name, getattr(word.full, side)) for name, word in path.estimates.items()
        ]
    # Just off the rails, so that the guard lets it through.
    inside = Format(path.input.low + 1, path.input.high - 1)
    loud = np.where(mismatched_tone(spec, rng, _frames(spec, 8) // 2, 0.4313) < 0, inside.low, inside.high)
    loud = np.concatenate([loud, rng.choice([inside.low, inside.high], len(loud))])
    quiet = np.zeros(spec.latency + spec.loop.delay + 3 * period, np.int64)
    end = 2 * len(worst) + len(loud)
    events += [Event(2 * len(worst), "mu_shift", 0), *(Event(end, name, 0) for name in path.estimates)]
    events += [Event(end + len(quiet) - 2 * period, "clear")]
    pieces = [worst, worst, loud, quiet]
    pieces.append(np.zeros(-(end + len(quiet)) % period, np.int64))
    events += [Event(end + len(quiet), "freeze", 1)]
    for skew, codes in _roundings(spec, rng):
        start = sum(map(len, pieces))
        events += [Event(start, name, skew * (name == "skew")) for name in path.estimates]
        pieces.append(codes)
    return core_inputs(spec, pieces, events)


def _roundings(spec: Spec, rng: Generator) -> Iterator[tuple[int, Ints]]:
    """Estimates, each with codes under which a product's lowest bit often decides the output's rounding."""
    path, stage = spec.datapath, spec.datapath.stages[0]
    word, length = path.estimates["skew"], max(spec.loop.period, SAMPLES // 16)
    for index in range(max(SAMPLES // 2 // length, 1)):
        skew, taps = int(rng.integers(word.low, word.high + 1)), []
        if spec.corrector.coefficients == "lut":
            row = path.table.values[skew] << (stage.input.fraction - path.input.fraction)
            taps = [(lag, row[column]) for lag, column in stage.taps[index % 2] if row[column]]
        if taps and stage.shift > 0:
            yield skew, on_rounding_edges(rng, taps, stage.shift, path.input, length)
        else:
            yield skew >> max(word.bits - 4, 0), terraced(rng, path.input, length)


def _table(spec: Spec, rng: Generator) -> Columns:
    """Every table address that the estimate can reach, or of a large table a selection: a frame each."""
    word, period = spec.datapath.estimates["skew"], spec.loop.period
    addresses = rng.permutation(np.arange(word.low, word.high + 1)).tolist()
    if len(addresses) * period > MAX_TABLE_SAMPLES:  # the `coefficients` set still reads them all
        addresses = [word.low, word.high, *addresses][: MAX_TABLE_SAMPLES // period]
    events = [Event(frame * period, "skew", address) for frame, address in enumerate(addresses)]
    peak = spec.datapath.input.high * 7 // 8
    return core_inputs(spec, [rng.integers(-peak, peak, len(addresses) * period + spec.latency)], events)


def _guard(spec: Spec, rng: Generator) -> Columns:
    """A tone broken by silence, a level inside the hysteresis, clipping, and a tone at fs/4."""
    period, top = spec.loop.period, spec.datapath.input.high
    rest = (spec.settling_frames + 2) * period + period // 3 // 2 * 2
    # At fs/8 the mean swing is about 4/π of the amplitude.
    faint = 0.875 * spec.guard.threshold * np.pi / 4 / top
    one_sided = np.minimum(mismatched_tone(spec, rng, 2 * period) + top // 2, top)
    faults = [
        np.concatenate(
            [mismatched_tone(spec, rng, 2 * period, 0.1251, level, 0) for level in (faint, 0, faint)]
        ),
        mismatched_tone(spec, rng, 2 * period, amplitude=1.05),
        one_sided,
        ~one_sided,
        mismatched_tone(spec, rng, 2 * period, 0.2531),
    ]
    pieces = [piece for fault in faults for piece in (mismatched_tone(spec, rng, rest), fault)]
    return core_inputs(spec, [*pieces, mismatched_tone(spec, rng, rest)], _running(spec))


def _in_windows(spec: Spec, windows: Iterable[Ints]) -> tuple[list[Ints], int]:
    """Pieces in which each window is one frame's, and the sample at which the first one's frame starts."""
    period, delay = spec.loop.period, spec.loop.delay
    lead = np.zeros(-delay % period, np.int64)
    tail = np.zeros(delay + (spec.timing.status + 1) * spec.stream.lanes, np.int64)
    return [lead, *windows, tail], len(lead) + period + delay


def _edges(spec: Spec, rng: Generator) -> Columns:
    """Windows just inside and just outside each of the guard's limits."""
    windows, thresholds = zip(*edge_windows(spec, rng), strict=True)
    pieces, first = _in_windows(spec, windows)
    events = [Event(first + at * spec.loop.period, "threshold", word) for at, word in enumerate(thresholds)]
    return core_inputs(spec, pieces, _running(spec) + events)


def _levels(spec: Spec, rng: Generator) -> Columns:
    """Tones from full scale to under one LSB, which bare the errors' low bits, then gross mismatches."""
    period, top = spec.loop.period, spec.datapath.input.high - 1
    time, thinning = np.arange(period), 1 if period <= 1024 else 3  # long frames make large files

    def window(peak: float, gain: float = 1, offset: float = 0, skew: float = 0) -> Ints:
        # Clear of fs/4, where the guard would stop the loops.
        frequency = rng.uniform(0.06, 0.2) + 0.24 * rng.integers(2)
        tone = np.sin(2 * np.pi * frequency * (time + skew * (time % 2)) + rng.uniform(0, 6))
        codes = peak * tone * np.where(time % 2, gain, 1) + offset * top * (-1) ** time
        return np.asarray(np.rint(codes).clip(-top, top), np.int64)

    # The loud start gives the gears time to come down: the first ones saturate most steps.
    windows = [window(top * rng.uniform(0.6, 1)) for _ in range(spec.settling_frames + 10)]
    windows += [window(peak) for peak in np.geomspace(top, 0.6, 18 // thinning)]
    for count in (16, 8, 4, 2, 1, 1, 1)[::thinning]:
        windows.append(np.zeros(period, np.int64))
        windows[-1][rng.integers(period, size=count)] = rng.choice([-1, 1], count)
    calm = len(windows)
    for size in (0.06, -0.25, 0.5, -1, 1, -0.5, 0.12):
        windows.append(window(top / 2, 1 + size, size / 2, size))
        windows.append(window(top, 1 - abs(size), 0, -size))
    pieces, first = _in_windows(spec, windows)
    events = [Event(0, "freeze", 0), Event(0, "mu_shift", SHIFT.high)]
    events += [Event(0, "threshold", 0)] * spec.guard.enabled
    limits = np.minimum(period.bit_length() + rng.permutation(8) - 1, SHIFT.high).tolist()
    events += [Event(first + (calm + 6 + at) * period, "mu_shift", word) for at, word in enumerate(limits)]
    return core_inputs(spec, pieces, events)


def core_stimuli(spec: Spec) -> dict[str, Callable[[Spec, Generator], Columns]]:
    stimuli = {"core_tone": _tone, "core_controls": _controls, "core_extremes": _extremes}
    if spec.corrector.coefficients == "lut":
        stimuli["core_table"] = _table
    if spec.guard.enabled:
        stimuli["core_guard"] = _guard
        stimuli["core_edges"] = _edges
    if spec.loop.acquisition == "fast":
        stimuli["core_levels"] = _levels
    return dict(stimuli)

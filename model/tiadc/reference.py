"""The paper in floating point: the yardstick for what fixed point and frames cost.

It shares the filter designs with the bit-true model, and no word length. Samples are in LSB.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numba
import numpy as np
from numpy.typing import ArrayLike

from tiadc.design.corrector import CorrectorDesign
from tiadc.design.detector import band_filter, hilbert_filter, notch_filter
from tiadc.design.polynomial import fit_polynomial, least_order
from tiadc.design.structures import STRUCTURES, columns, stages
from tiadc.errors import InputError
from tiadc.kernel.compiler import compiled
from tiadc.spec import Spec
from tiadc.spec.chopper.defaults import corrector_design
from tiadc.spec.keys import Settings
from tiadc.support.arrays import Floats, Ints

TAP_TOLERANCE = 1e-8  # −160 dB: how closely the loop's polynomial follows the design
_CHUNK = 1 << 14


def design_of(spec: Spec) -> CorrectorDesign:
    return corrector_design(Settings(name=spec.name, adc=spec.adc, corrector=spec.corrector))


def correct(spec: Spec, samples: ArrayLike, skew: float) -> Floats:
    """Remove a known skew of channel 1. out[n] belongs to samples[n], and zeros lie beyond both ends."""
    if not abs(skew) <= spec.corrector.skew_range:
        raise InputError(f"skew {skew} is outside ±{spec.corrector.skew_range}. Widen corrector.skew_range.")
    design = design_of(spec)
    return apply_taps(design, design.coefficients(np.array([skew]))[0], samples)


def apply_taps(design: CorrectorDesign, taps: Floats, samples: ArrayLike) -> Floats:
    """Fig. 4 as drawn, at the full rate, with one row of `design.coefficients`, changed or not."""
    values, half = _checked(samples), design.taps // 2
    rests = {name: np.zeros(design.taps) for name, _ in columns(design.structure, design.taps)}
    for (name, time), tap in zip(columns(design.structure, design.taps), taps, strict=True):
        rests[name][half + time] = tap
    signal = np.pad(values, 2 * half + 2)
    for filters in STRUCTURES[design.structure]:
        source = signal.copy()
        for channel, each in enumerate(filters):
            if each:
                stuffed = np.zeros_like(source)
                stuffed[channel::2] = source[channel::2]
                signal += np.convolve(stuffed, rests[each], "same")
    return signal[2 * half + 2 :][: len(values)]


@dataclass(frozen=True, eq=False)
class Run:
    """For each sample: the output, `Loop.latency` behind, and channel 1's skew as then estimated."""

    values: Floats
    skew: Floats


class _Filter(NamedTuple):
    lags: Ints
    weights: Floats


class _Path(NamedTuple):
    delays: Ints  # of each stage
    counts: Ints  # [stage, channel]
    lags: Ints  # [stage, channel, term]
    polynomials: Floats  # [stage, channel, term, power], the highest power first
    select: _Filter  # the notch, and the band filter if there is one
    hilbert: _Filter
    hilbert_delay: int
    gain: float  # from a product in LSB² to a change of the estimate
    limit: float


class Loop:
    """Fig. 7 as published: the accumulator and every tap change with each sample.

    It keeps its state between calls. The estimate stops at `corrector.skew_range`.
    """

    def __init__(self, spec: Spec) -> None:
        if spec.loop.offset or spec.loop.gain or spec.loop.acquisition != "fixed" or spec.guard.enabled:
            raise InputError(
                "the floating-point loop is the paper's, for skew alone at a fixed µ. Turn off loop.offset, "
                "loop.gain and guard.enabled and set loop.acquisition to fixed, or start from a paper preset."
            )
        self._path = path = _path(spec)
        self.latency = int(path.delays.sum())
        self.skew = float(spec["loop.initial_skew"])
        reach = max(path.lags.max(), path.delays.max(), path.select.lags.max(), path.hilbert.lags.max())
        self._history = int(reach) + 1
        # The input, the output of each stage, and the chopper's.
        self._nodes = np.zeros((len(path.delays) + 2, self._history + _CHUNK))
        self._position = 0

    def process(self, samples: ArrayLike) -> Run:
        values, nodes, history = _checked(samples), self._nodes, self._history
        run = Run(np.empty(len(values)), np.empty(len(values)))
        for start in range(0, len(values), _CHUNK):
            count = min(_CHUNK, len(values) - start)
            taken, placed = slice(start, start + count), slice(history, history + count)
            nodes[0, placed] = values[taken]
            self.skew = _adapt(self._path, nodes, history, self._position, self.skew, run.skew[taken])
            run.values[taken] = nodes[-2, placed]
            nodes[:, :history] = nodes[:, count : count + history]
            self._position += count
        return run


def _checked(samples: ArrayLike) -> Floats:
    values = np.asarray(samples)
    if values.ndim != 1 or values.dtype.kind not in "iuf" or not np.isfinite(values).all():
        raise InputError("samples must be one row of finite numbers, with the channels interleaved.")
    return values.astype(float, copy=False)


def _sparse(impulse: Floats) -> _Filter:
    lags = np.flatnonzero(np.abs(impulse) > 1e-15)
    return _Filter(lags.astype(np.uint64), impulse[lags])


def _path(spec: Spec) -> _Path:
    design, detector = design_of(spec), spec.detector
    rows = fit_polynomial(design, least_order(design, TAP_TOLERANCE), unit=1.0)
    chain = stages(design.structure, design.taps)
    counts = np.array([[len(taps) for taps in stage.taps] for stage in chain])
    lags = np.zeros((len(chain), 2, counts.max()), np.uint64)
    polynomials = np.zeros((*lags.shape, len(rows)))
    for index, channel in np.ndindex(*counts.shape):
        for term, (lag, column) in enumerate(chain[index].taps[channel]):
            lags[index, channel, term], polynomials[index, channel, term] = lag, rows[::-1, column]

    select = notch_filter(detector.notch)
    if detector.band_edge:
        select = np.convolve(select, band_filter(detector.band_edge))
    hilbert, hilbert_delay = hilbert_filter(detector.hilbert, detector.hilbert_taps)
    mu = 0.0 if spec.loop.freeze else 2.0**-spec.loop.mu_shift
    return _Path(
        np.array([stage.delay for stage in chain]),
        counts,
        lags,
        polynomials,
        _sparse(select),
        _sparse(hilbert),
        hilbert_delay,
        gain=(-1) ** design.zone * mu / 4 ** (spec.adc.bits - 1),
        limit=design.skew_range,
    )


@numba.njit(inline="always")  # type: ignore[untyped-decorator]
def _filtered(fir: _Filter, signal: Floats, at: int) -> float:
    total = 0.0
    for term in range(len(fir.lags)):
        total += fir.weights[term] * signal[np.uint64(at) - fir.lags[term]]
    return total


@compiled(nogil=True, fastmath={"contract"}, _nrt=False)
def _adapt(path: _Path, nodes: Floats, first: int, position: int, skew: float, skews: Floats) -> float:
    """Take the samples in `nodes[0]` from `first`, of which the first is number `position` since reset."""
    for n in range(len(skews)):
        at, channel = first + n, (position + n) % 2
        for stage in range(len(path.delays)):
            correction = 0.0
            for term in range(path.counts[stage, channel]):
                tap = 0.0
                for power in range(path.polynomials.shape[3]):
                    tap = tap * skew + path.polynomials[stage, channel, term, power]
                correction += tap * nodes[stage, np.uint64(at) - path.lags[stage, channel, term]]
            nodes[stage + 1, at] = nodes[stage, at - path.delays[stage]] + skew * correction
        chop, chopped = 1 - 2 * channel, nodes[-1]
        chopped[at] = chop * _filtered(path.select, nodes[-2], at)
        # The delay is even, so chopping again gives back the delayed signal.
        error = chop * chopped[at - path.hilbert_delay] * _filtered(path.hilbert, chopped, at)
        skews[n] = skew
        skew = min(max(skew + path.gain * error, -path.limit), path.limit)
    return skew

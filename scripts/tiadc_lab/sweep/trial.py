"""The measurement behind every point: the bit-true core's worst SNDR over a grid of tones and skews."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Final, Literal

import numpy as np

from tiadc.converter import Converter
from tiadc.design.corrector import CorrectorDesign
from tiadc.errors import InputError
from tiadc.runtime.calibrator import Calibrator
from tiadc.signals import Tone, coherent_frequency, in_zone
from tiadc.spec import Spec
from tiadc.spec.chopper.defaults import corrector_design
from tiadc.spec.keys import Settings
from tiadc.spurs import decibels
from tiadc.support.arrays import Floats, Ints

DEFAULT_SKEW = 0.01
WHOLE_RANGE: Final = "range"
TONES = 16
SKEWS = 6
LOWEST_TONE = 0.002
PHASE = 1.0  # with none, each level would come four times, and the quantisation noise would be rougher
MIN_SAMPLES, MAX_SAMPLES = 1 << 8, 1 << 22
_CHUNK = 1 << 20


@dataclass(frozen=True)
class Grid:
    """What a core is measured on. With no `frequencies` (f/fs) or `skews`, they follow each spec.

    The core is frozen at the true mismatch, unless it is given `settle` samples to find it from reset.
    """

    frequencies: tuple[float, ...] = ()
    skews: tuple[float, ...] | Literal["range"] = ()
    samples: int = 8192
    settle: int = 0

    def __post_init__(self) -> None:
        for name, limits in {"frequencies": (0, 4), "skews": (-1, 1)}.items():
            values = getattr(self, name)
            if (name, values) == ("skews", WHOLE_RANGE):
                continue
            for value in values:
                if not isinstance(value, int | float) or not limits[0] < value < limits[1]:
                    raise InputError(
                        f"{name} must be numbers between {limits[0]} and {limits[1]}, not {value!r}. "
                        "Give a frequency as a fraction of fs, and a skew in samples."
                    )
            object.__setattr__(self, name, tuple(map(float, values)))
        if not MIN_SAMPLES <= self.samples <= MAX_SAMPLES or self.samples & (self.samples - 1):
            raise InputError(
                f"cannot measure on {self.samples} samples. "
                f"Give a power of two from {MIN_SAMPLES} to {MAX_SAMPLES}."
            )
        if self.settle < 0:
            raise InputError(f"cannot settle for {self.settle} samples. Give 0 or more.")

    def tones(self, spec: Spec) -> list[float]:
        """Each frequency on its nearest odd bin, where the quantisation error is noise."""
        zone = spec.adc.nyquist_zone
        for frequency in self.frequencies:
            if not zone - 1 <= 2 * frequency <= zone:
                raise InputError(
                    f"the frequency {frequency} is outside Nyquist zone {zone}. "
                    f"Give {(zone - 1) / 2} to {zone / 2}, or change adc.nyquist_zone."
                )
        wanted = self.frequencies or band_frequencies(design_of(spec), TONES).tolist()
        return sorted({coherent_frequency(frequency, self.samples) for frequency in wanted})

    def skews_for(self, skew_range: float) -> Sequence[float]:
        if self.skews and self.skews != WHOLE_RANGE:
            return self.skews
        largest = skew_range if self.skews else min(DEFAULT_SKEW, skew_range)
        return list(np.linspace(-largest, largest, SKEWS).round(12).tolist())

    def describe(self) -> dict[str, str]:
        return {
            "Tones": _listed(self.frequencies, "fs") or f"{TONES} across the spec's band, in its zone",
            "Skews": f"{SKEWS} across the spec's whole range"
            if self.skews == WHOLE_RANGE
            else _listed(self.skews, "samples")
            or f"{SKEWS} from −{DEFAULT_SKEW} to {DEFAULT_SKEW} samples, or to the spec's range if less",
            "Record": f"{self.samples:,} samples, one LSB under full scale",
            "Loop": f"adapts from reset for {self.settle:,} samples first"
            if self.settle
            else "frozen at the true mismatch",
        }


def _listed(values: Sequence[float], unit: str) -> str:
    if len(values) > 8:
        return f"{len(values)} from {min(values):g} to {max(values):g} {unit}"
    return f"{', '.join(f'{value:g}' for value in values)} {unit}" if values else ""


@dataclass(frozen=True, order=True)
class Reading:
    """Readings sort by SNDR, so the least is the worst."""

    sndr_db: float
    frequency: float
    skew: float


def design_of(spec: Spec) -> CorrectorDesign:
    return corrector_design(Settings(name=spec.name, adc=spec.adc, corrector=spec.corrector))


def band_frequencies(design: CorrectorDesign, count: int) -> Floats:
    """Even steps over the band in which the corrector must work, both edges included."""
    zone, band = design.zone, design.band
    from_dc = zone == 1 and design.structure == "single"
    aliases = np.linspace(LOWEST_TONE if from_dc else 0.5 - band, band, count)
    return np.array([in_zone(alias, zone) for alias in aliases.tolist()])


def coherent_sndr(record: Floats | Ints, frequency: float) -> float:
    """What `metrics.sndr` gives for a whole number of cycles, in a seventh of the time."""
    bins = np.fft.rfft(record)
    cycles = round(frequency * len(record)) % len(record)
    own = min(cycles, len(record) - cycles)
    signal = abs(bins[own]) ** 2
    bins[[0, own]] = 0
    bins[-1] /= math.sqrt(2)  # the other bins stand for two each
    return decibels(signal, float(np.sum(bins.real**2 + bins.imag**2)))


def _tone(bits: int, frequency: float, amplitude: float | None) -> Tone:
    if amplitude is None:
        return Converter(bits).full_scale_tone(frequency, PHASE)
    return Tone(frequency, amplitude, PHASE)


def ideal_sndr(bits: int, samples: int, amplitude: float | None = None) -> float:
    """A converter with no mismatch. Every odd bin visits the same phases, so one tone stands for all."""
    tone = _tone(bits, 1 / samples, amplitude)
    return coherent_sndr(Converter(bits).sample(tone, samples), tone.frequency)


def _frozen_at(spec: Spec, converter: Converter) -> Calibrator:
    """A core that knows the mismatch, as far as its loops and their ranges reach."""
    calibrator = Calibrator(spec)
    calibrator.freeze()
    for name, loop in spec.loops.estimators.items():
        ends = sorted(loop.decode(word) for word in (loop.estimate.low, loop.estimate.high))
        calibrator.load(**{name: float(np.clip(getattr(converter, name)[1], *ends))})
    return calibrator


def read_tones(spec: Spec, grid: Grid, converter: Converter, amplitude: float | None = None) -> list[Reading]:
    """A reading for each of the grid's tones. The amplitude is one LSB under full scale unless given."""
    calibrator = Calibrator(spec) if grid.settle else _frozen_at(spec, converter)
    # An even count keeps the channels in step when the next tone follows.
    lead = 2 * -(-(grid.settle + spec.latency + spec.datapath.group_delay) // 2)
    readings = []
    for frequency in grid.tones(spec):
        tone = _tone(spec.adc.bits, frequency, amplitude)
        if grid.settle:
            calibrator.reset()
        last_chunk = lead - lead % _CHUNK
        for start in range(0, last_chunk, _CHUNK):
            calibrator.process(converter.sample(tone, _CHUNK, start))
        codes = converter.sample(tone, lead - last_chunk + grid.samples, last_chunk)
        record = calibrator.process(codes).output[-grid.samples :]
        readings.append(Reading(coherent_sndr(record, frequency), frequency, converter.skew[1]))
    return readings


def read_grid(spec: Spec, grid: Grid) -> Iterable[Reading]:
    for skew in grid.skews_for(spec.corrector.skew_range):
        yield from read_tones(spec, grid, Converter(spec.adc.bits, skew=(0, skew)))

"""The measurement behind every point: the bit-true core's worst SNDR over a grid of tones and skews."""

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
from tiadc.spec.keys import Corrector
from tiadc.spurs import decibels
from tiadc.support.arrays import Floats, Ints
from tiadc_lab.sweep import mismatch

DEFAULT_SKEW = 0.01
WHOLE_RANGE: Final = "range"
TONES = 16
SKEWS = 6
LOWEST_TONE = 0.002
PHASE = 1.0  # with none, each level would come four times, and the quantisation noise would be rougher
MIN_SAMPLES, MAX_SAMPLES = 1 << 8, 1 << 22
MAX_SETTLE = 1 << 32
_CHUNK = 1 << 20
_DEEPEST_DB = 200.0  # stands for a spur that is absent, since JSON has no infinity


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
        if not 0 <= self.settle <= MAX_SETTLE:
            raise InputError(f"cannot settle for {self.settle} samples. Give 0 to {MAX_SETTLE:,}.")

    def tones(self, spec: Spec) -> list[float]:
        """Each frequency on its nearest odd bin, where the quantisation error is noise."""
        zone = spec.adc.nyquist_zone
        for frequency in self.frequencies:
            if not zone - 1 <= 2 * frequency <= zone:
                raise InputError(
                    f"the frequency {frequency} is outside Nyquist zone {zone}. "
                    f"Give {(zone - 1) / 2} to {zone / 2}, or change adc.nyquist_zone."
                )
        wanted = self.frequencies or band_frequencies(spec.adc.nyquist_zone, spec.corrector, TONES).tolist()
        return sorted({coherent_frequency(frequency, self.samples) for frequency in wanted})

    def skews_for(self, skew_range: float) -> Sequence[float]:
        if self.skews and self.skews != WHOLE_RANGE:
            return self.skews
        largest = skew_range if self.skews else min(DEFAULT_SKEW, skew_range)
        return list(np.linspace(-largest, largest, SKEWS).round(12).tolist())

    def describe(self, family: str) -> dict[str, str]:
        level = "one LSB under full scale" if family == "chopper" else f"at {mismatch.LEVEL_DBFS} dBFS"
        return {
            "Tones": _listed(self.frequencies, "fs") or f"{TONES} across the spec's band, in its zone",
            "Skews": f"{SKEWS} across the spec's whole range"
            if self.skews == WHOLE_RANGE
            else _listed(self.skews, "samples")
            or f"{SKEWS} from −{DEFAULT_SKEW} to {DEFAULT_SKEW} samples, or to the spec's range if less",
            "Record": f"{self.samples:,} samples, {level}",
            "Mismatch": "channel 1 has the skew" if family == "chopper" else mismatch.SPECTRAL_MISMATCH,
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
    sfdr_db: float
    image_dbc: float  # the strongest image


def band_frequencies(zone: int, keys: Corrector | CorrectorDesign, count: int) -> Floats:
    """Even steps over the band in which the corrector must work, both edges included."""
    from_dc = zone == 1 and keys.structure == "single"
    aliases = np.linspace(LOWEST_TONE if from_dc else 0.5 - keys.band, keys.band, count)
    return np.array([in_zone(alias, zone) for alias in aliases.tolist()])


def coherent_figures(
    record: Floats | Ints, frequency: float, channels: int = 2
) -> tuple[float, float, float]:
    """SNDR, SFDR and the strongest image: as `metrics.measure` for whole cycles, but far quicker."""
    size, bins = len(record), np.fft.rfft(record)
    power = bins.real**2 + bins.imag**2
    power[-1] /= 2  # the other bins stand for two each
    lines = (round(frequency * size) + np.arange(0, size, size // channels)) % size
    own, *images = np.minimum(lines, size - lines)
    signal = float(power[own])
    power[[0, own]] = 0
    ratios = [decibels(signal, float(rest)) for rest in (power.sum(), power.max(), power[images].max())]
    sndr_db, sfdr_db, rejection = (min(max(ratio, -_DEEPEST_DB), _DEEPEST_DB) for ratio in ratios)
    return sndr_db, sfdr_db, -rejection


def _tone(bits: int, frequency: float, amplitude: float | None) -> Tone:
    if amplitude is None:
        return Converter(bits).full_scale_tone(frequency, PHASE)
    return Tone(frequency, amplitude, PHASE)


def ideal_sndr(bits: int, samples: int, amplitude: float | None = None) -> float:
    """A converter with no mismatch. Every odd bin visits the same phases, so one tone stands for all."""
    tone = _tone(bits, 1 / samples, amplitude)
    return coherent_figures(Converter(bits).sample(tone, samples), tone.frequency)[0]


def read_tones(spec: Spec, grid: Grid, converter: Converter, amplitude: float | None = None) -> list[Reading]:
    """A reading for each of the grid's tones. The amplitude is one LSB under full scale unless given."""
    calibrator = Calibrator(spec) if grid.settle else mismatch.frozen_at(spec, converter)
    # Whole rounds keep the channels in step when the next tone follows.
    lead = mismatch.whole_rounds(grid.settle + spec.latency + spec.frame.group_delay, spec)
    first = spec.adc.first_channel
    readings = []
    for frequency in grid.tones(spec):
        tone = _tone(spec.adc.bits, frequency, amplitude)
        if grid.settle:
            calibrator.reset()
        last_chunk = lead - lead % _CHUNK
        for start in range(0, last_chunk, _CHUNK):
            calibrator.process(converter.sample(tone, _CHUNK, first + start))
        codes = converter.sample(tone, lead - last_chunk + grid.samples, first + last_chunk)
        record = calibrator.process(codes).output[-grid.samples :]
        sndr_db, sfdr_db, image_dbc = coherent_figures(record, frequency, converter.channels)
        readings.append(Reading(sndr_db, frequency, converter.skew[1], sfdr_db, image_dbc))
    return readings


def read_skew(spec: Spec, grid: Grid, skew: float) -> list[Reading]:
    return read_tones(spec, grid, mismatch.skewed_converter(spec, skew), mismatch.amplitude_for(spec))


def read_grid(spec: Spec, grid: Grid) -> Iterable[Reading]:
    for skew in grid.skews_for(spec.corrector.skew_range):
        yield from read_skew(spec, grid, skew)

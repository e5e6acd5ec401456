"""A frozen chopper core's loss, from its filters' response. It takes milliseconds, and has no scatter.

A tone leaves the corrector with an image, the converter's noise passes through the filters, and
each rounding adds noise of its own. Powers here are in units of an ideal converter's noise.
"""

import math
from dataclasses import dataclass

import numpy as np

from tiadc.design.corrector import CorrectorDesign
from tiadc.design.structures import stages
from tiadc.kernel.chopper import coefficients
from tiadc.spec import Spec
from tiadc.spec.chopper.blocks import block_parameters
from tiadc.spec.chopper.defaults import corrector_design
from tiadc.spec.keys import Settings
from tiadc.spec.limits import MAX_EXTRA_OUTPUT_BITS
from tiadc.support.arrays import Complexes, Floats, Ints
from tiadc_lab.sweep.trial import band_frequencies

# A quick look serves the search. A thorough one finds the ripples' peaks, and a table's worst entry.
_QUICK_WORDS, _THOROUGH_WORDS_BY_TAPS = 48, 1 << 15
_QUICK_TONES_PER_TAP, _THOROUGH_TONES_PER_TAP = 4, 16
_HALF_STEP = 0.499  # the farthest skew that still rounds to a word


def design_of(spec: Spec) -> CorrectorDesign:
    return corrector_design(Settings(name=spec.name, adc=spec.adc, corrector=spec.corrector))


def tone_power(bits: int) -> float:
    return float(6 * (2 ** (bits - 1) - 1) ** 2)


def _respond(design: CorrectorDesign, rows: Floats, omega: Floats, odd: Complexes | float) -> list[Complexes]:
    """Each channel's phasor at the output, as [row, frequency], when the input's are 1 and `odd`."""
    phasors: list[Complexes] = [np.ones((len(rows), len(omega)), complex) * each for each in (1, odd)]
    for stage in stages(design.structure, design.taps):
        outputs = [each.copy() for each in phasors]
        for phase, taps in enumerate(stage.taps):
            lags, columns = np.array(taps, int).reshape(-1, 2).T
            for channel, phasor in enumerate(phasors):
                own = (phase - lags) % 2 == channel
                if own.any():
                    turns = np.exp(-1j * np.outer(lags[own] - stage.delay, omega))
                    outputs[phase] += phasor * (rows[:, columns[own]] @ turns)
        phasors = outputs
    return phasors


@dataclass(frozen=True)
class Errors:
    """What filters do to a full-scale tone, as [skew, frequency]."""

    skews: Floats
    frequencies: Floats
    signal: Floats  # the tone's power gain
    image: Floats
    noise: Floats  # the converter's, after the filters
    roundings: Floats  # their noise if the output had the converter's width

    @classmethod
    def of(
        cls,
        design: CorrectorDesign,
        bits: int,
        rows: Floats,
        skews: Floats,
        thorough: bool,
        roundings: Floats | float = 0,
    ) -> "Errors":
        frequencies = band_frequencies(
            design.zone,
            design,
            (_THOROUGH_TONES_PER_TAP if thorough else _QUICK_TONES_PER_TAP) * (design.taps + 4),
        )
        omega = 2 * np.pi * frequencies
        even, odd = _respond(design, rows, omega, np.exp(1j * np.outer(skews, omega)))
        everywhere = np.pi * (np.arange(design.taps + 1) + 0.5) / (design.taps + 1)
        noise = np.mean(np.abs(_respond(design, rows, everywhere, 1.0)) ** 2, axis=(0, 2))
        signal, image = np.abs(even + odd) ** 2 / 4, np.abs(even - odd) ** 2 / 4 * tone_power(bits)
        each_stage = len(stages(design.structure, design.taps)) * (1 + np.reshape(roundings, (-1, 1)))
        return cls(skews, frequencies, signal, image, noise[:, None], each_stage)

    def losses(self, extra_bits: float = math.inf) -> Floats:
        """In dB, with so many output bits below the converter's LSB."""
        total = self.noise + self.image + self.roundings * 4.0**-extra_bits
        return np.asarray(10 * np.log10(total / self.signal))

    def loss(self, extra_bits: float = math.inf) -> float:
        return float(self.losses(extra_bits).max())


def floating_errors(design: CorrectorDesign, bits: int, skew: float, thorough: bool = False) -> Errors:
    """With exact coefficients at the exact skew."""
    skews = np.linspace(-skew, skew, 8)
    return Errors.of(design, bits, design.coefficients(skews), skews, thorough)


def floating_loss(design: CorrectorDesign, bits: int, skew: float) -> float:
    return floating_errors(design, bits, skew).loss(MAX_EXTRA_OUTPUT_BITS)


def _steps(spec: Spec, skew: float, thorough: bool) -> tuple[Ints, Floats]:
    """Estimates, each twice, and the two true skews farthest from each. The outermost are always there."""
    estimate = spec.datapath.estimates["skew"]
    top = min(round(skew / estimate.step), estimate.high)
    count = _THOROUGH_WORDS_BY_TAPS // spec.corrector.taps if thorough else _QUICK_WORDS
    spread = np.rint(np.linspace(-top, top, count)).astype(int)
    words = np.unique([*spread, min(1 - top, 0), max(top - 1, 0)])
    skews = (words[:, None] + np.array([-_HALF_STEP, _HALF_STEP])).ravel() * estimate.step
    skews[[0, -1]] = -skew, skew
    return np.repeat(words, 2), np.clip(skews, -skew, skew)


def quantised_taps(spec: Spec, estimates: Ints) -> tuple[Floats, Floats | float]:
    """The taps that the bit-true model applies at each estimate, and the noise of its roundings."""
    table, block = spec.datapath.table, coefficients.configure(block_parameters(spec)["coefficients"])
    words = np.zeros((len(estimates), table.words), np.int32)
    for estimate, row in zip(estimates.tolist(), words, strict=True):
        coefficients.run(block, estimate, row)
    values = words * table.word.step
    if spec.corrector.coefficients != "farrow":
        return values, 0
    # Each sub-filter is rounded too, one bit below the output, and then scaled by its power.
    return values @ (table.values * table.format.step), np.sum(values**2, axis=1) / 4


def fixed_errors(spec: Spec, skew: float, thorough: bool = False) -> Errors:
    estimates, skews = _steps(spec, skew, thorough)
    rows, roundings = quantised_taps(spec, estimates)
    return Errors.of(design_of(spec), spec.adc.bits, rows, skews, thorough, roundings)


def extra_bits(spec: Spec) -> int:
    return spec.stream.output_bits - spec.adc.bits


def thorough_loss(spec: Spec, skew: float) -> float:
    return fixed_errors(spec, skew, thorough=True).loss(extra_bits(spec))


def error_budget(spec: Spec, skew: float) -> dict[str, float]:
    """How many dB the worst-case loss grows as each cause joins those before it. They sum to the total."""
    design, bits = design_of(spec), spec.adc.bits
    exact, built = floating_errors(design, bits, skew, thorough=True), fixed_errors(spec, skew, thorough=True)
    estimates, skews = _steps(spec, skew, thorough=True)
    stepped = design.coefficients(estimates * spec.datapath.estimates["skew"].step)
    totals = {
        "noise_gain": float(10 * np.log10(exact.noise / exact.signal).max()),
        "filter_length": exact.loss(),
        "table_step": Errors.of(design, bits, stepped, skews, thorough=True).loss(),
        "coefficient_rounding": built.loss(),
        "output_rounding": built.loss(extra_bits(spec)),
    }
    return dict(zip(totals, np.diff([0, *totals.values()]).tolist(), strict=True))

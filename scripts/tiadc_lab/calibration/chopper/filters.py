"""Sizes the corrector from its frequency response: the structure, and the fewest taps that serve."""

import itertools
import math
from dataclasses import dataclass, replace

import numpy as np
from threadpoolctl import threadpool_limits

from tiadc.design.corrector import CorrectorDesign
from tiadc.design.structures import STRUCTURES, columns
from tiadc.signals import in_zone
from tiadc.support.arrays import Complexes, Floats
from tiadc_lab.calibration.plan import USUAL_BAND
from tiadc_lab.calibration.survey import Survey

# Each is 4k − 1, the lengths at which a Hilbert filter's last tap is not zero.
_LENGTHS = (*range(7, 63, 4), *range(63, 127, 8), *range(127, 256, 32))
_SAMPLES_PER_TAP = 4  # a shorter record would be all ends
_BAND_SHARE = 0.25  # of the floor, for the image of a tone anywhere in the band: 1 dB
_TONE_SHARE = 0.005  # for the image of the record's own tone: 0.02 dB
_WIDEBAND_SHARE = 0.1
_LEAST_REJECTION = 1e-3  # of the tone's image: less would pull the loop away from the true skew
_EXTRA_LENGTH = 2  # how many times the single structure's taps a true waveform may cost
# Those that keep the waveform, cheapest first. At a large skew, only Hann's window serves for dual.
_TRUE_WAVEFORM = (("dual", "kaiser"), ("dual", "hann"), ("cascade", "kaiser"))


@dataclass(frozen=True)
class Filters:
    """Errors are powers, as shares of the signal's."""

    design: CorrectorDesign
    image: float  # of the worst tone in the band
    left: float  # the image of this record
    waveform: float  # its error against the input
    enough: bool  # to remove the image


def choose_filters(record: Survey, skew_range: float, band: float) -> tuple[Filters, Filters]:
    """The filters to use, and the single structure that they are an alternative to.

    Single removes the image, but turns and shrinks the signal. It serves if that hides under the floor.
    """
    skew = min(abs(record.trusted.skew[1]), skew_range)
    lengths = [taps for taps in _LENGTHS if taps * _SAMPLES_PER_TAP <= record.analysis.analysed]
    base = CorrectorDesign("kaiser", "single", 0, record.analysis.zone, band, skew_range)
    # On a busy machine, threads make these small products far slower.
    with threadpool_limits(limits=1):
        for taps in lengths:
            if (single := _judge(record, replace(base, taps=taps), skew)).enough:
                break
        if single.waveform <= record.floor:
            return single, single
        tried = [single]
        if single.enough:
            lengths = [taps for taps in lengths if 1 <= taps / single.design.taps <= _EXTRA_LENGTH]
        for (structure, design), taps in itertools.product(_TRUE_WAVEFORM, lengths):
            trial = _judge(record, replace(base, structure=structure, design=design, taps=taps), skew)
            if trial.enough and trial.waveform <= record.floor:
                return trial, single
            # A tone is judged by its SNDR, so there the image is never traded for the waveform.
            if trial.enough or trial.left <= single.left or not record.tone_only:
                tried.append(trial)
    # A signal that reaches 0 or fs/2 keeps some error there. Take the first within 3 dB of the least.
    least = min(each.waveform + each.left for each in tried) + record.floor
    return next(each for each in tried if each.waveform + each.left <= 2 * least), single


def _judge(record: Survey, design: CorrectorDesign, skew: float) -> Filters:
    two_sided = design.zone > 1 or design.structure == "dual"
    top = design.band if record.tone_only else min(design.band, USUAL_BAND)
    wanted, image = _responses(design, skew, np.linspace((0.5 - top) * two_sided, top, 400))
    worst = float(np.max(np.abs(image / wanted) ** 2))

    wanted, image = _responses(design, skew, record.frequencies)
    left = np.abs(image) ** 2 @ record.shares / (np.abs(wanted) ** 2 @ record.shares)
    allowed = _WIDEBAND_SHARE * record.floor
    if record.tone_only:
        raw = math.sin(_omegas(design.zone, record.frequencies)[0] * skew / 2) ** 2
        allowed = min(_TONE_SHARE * record.floor, _LEAST_REJECTION * raw + 1e-4 * record.floor)
    enough = bool(worst <= _BAND_SHARE * record.floor and left <= allowed)
    return Filters(design, worst, float(left), float(np.abs(wanted - 1) ** 2 @ record.shares), enough)


def _omegas(zone: int, frequencies: Floats) -> Floats:
    return 2 * math.pi * (in_zone(0, zone) + (frequencies if zone % 2 else -frequencies))


def _responses(design: CorrectorDesign, skew: float, frequencies: Floats) -> tuple[Complexes, Complexes]:
    """What a unit tone at each frequency leaves at that frequency, and at its image."""
    omega = _omegas(design.zone, frequencies)
    names, times = map(np.array, zip(*columns(design.structure, design.taps), strict=True))
    taps = design.coefficients(np.array([skew]))[0]
    phases = np.exp(-1j * np.outer(omega, times))
    late = np.exp(1j * omega * skew)
    wanted, image = (1 + late) / 2, (1 - late) / 2
    for stage in STRUCTURES[design.structure]:
        even, odd = (wanted + image) / 2, (wanted - image) / 2
        first, second = (taps * (names == name) for name in stage)
        wanted = even * (1 + phases @ first) + odd * (1 + phases @ second)
        image = even * (1 + phases @ (first * (-1.0) ** times)) - odd * (
            1 + phases @ (second * (-1.0) ** times)
        )
    return wanted, image

"""Looks for what would make a record's figures misleading."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from tiadc.mismatch import Mismatch, ceiling
from tiadc.signals import alias, per_sample
from tiadc.spurs import Spur
from tiadc.support.arrays import Floats
from tiadc.support.sinefit import SAMPLES_PER_CHANNEL, SineFit, fit_tone
from tiadc_lab.analysis.lines import harmonic_at
from tiadc_lab.analysis.sample_order import Reordering

if TYPE_CHECKING:
    from tiadc.captures import Capture

CLEAR_TONE_DB = 10.0  # of ceiling SNDR
HARMONICS = range(2, 6)

_NOTCH_WIDTH = 0.01  # this near fs/4, the core's notch takes 24 dB from its detector's gain
_FAINT = 0.1  # of the strongest channel's amplitude
_PLAUSIBLE_SKEW = 0.75
# As the logarithm of a ratio. Real converters are within a few per cent, and a core corrects up to 25.
_ORDINARY_GAIN, _LARGE_GAIN, PLAUSIBLE_GAIN = 0.05, 0.1, 0.29
_RIVAL_IMAGE = 0.5  # of the tone's amplitude
_NUMBERS = {2: "two", 4: "four", 8: "eight"}
_SHORT_PERIOD = 256
_PROBE_SAMPLES = 8192
_SEGMENTS = 8
_FEW_SAMPLES = 32  # in a channel
_MUCH_BETTER_DB = 6.0


@dataclass(frozen=True)
class Caution:
    """A warning: `code` for programs, `message` for people."""

    code: str
    message: str


def reading_warnings(capture: "Capture") -> list[Caution]:
    """The reader's own doubts about a file."""
    return [Caution("reading", message) for message in capture.warnings]


def stuck_channels(values: Floats, channels: int) -> Iterator[Caution]:
    if stuck := [str(channel) for channel in range(channels) if not np.ptp(values[channel::channels])]:
        yield Caution(
            "stuck_channel",
            f"The samples never change in channel {', '.join(stuck)}. Check the input, and the column read.",
        )


def faint_channels(values: Floats, fit: SineFit, channels: int, clear: bool) -> Iterator[Caution]:
    """A channel changes, but holds next to none of the signal that another does."""
    spreads = np.array([values[channel::channels].std() for channel in range(channels)])
    strengths = spreads
    if fit.channels == channels:
        best = int(np.abs(fit.phasors).argmax())
        noise = np.mean(fit.residual[best::channels] ** 2)
        if abs(fit.phasors[best]) ** 2 / 2 > 10 ** (CLEAR_TONE_DB / 10) * noise:
            strengths = np.abs(fit.phasors)
    elif clear:  # a tone on its own spur may well cross zero at every sample of one channel
        return
    faint = [
        c for c in range(channels) if strengths[c] < _FAINT * strengths.max() and np.ptp(values[c::channels])
    ]
    if faint:
        yield Caution(
            "stuck_channel",
            f"There is little or no signal in channel {', '.join(map(str, faint))}, which calibration cannot "
            "restore. Check the column read, and the input: a second tone on the image of the first can "
            "cancel it in one channel.",
        )


def clipping(values: Floats, bits: int | None, fit: SineFit | None) -> Iterator[Caution]:
    """Samples sit on a rail, or pile up short of one, and the tone (if there is one) goes on past them."""
    codes, counts = np.unique(values, return_counts=True)
    if codes.size < 4:
        return
    bits = bits or int(max(codes[-1], -codes[0] - 1, 0)).bit_length() + 1
    top = 2 ** (bits - 1) - 1
    clipped = flat = 0
    for end, beside, sign in ((-1, -2, 1), (0, 1, -1)):
        # The top code of an unclipped sine has up to 2.4 times the samples of the next.
        piled = counts[end] >= 4 * counts[beside] + 4
        # Some converters stop one code short at the bottom, to be symmetric.
        on_rail = codes[end] in (top, -top - 1) or (piled and codes[end] == -top)
        if fit is not None and np.max(-sign * fit.residual[values == codes[end]]) <= np.diff(codes).min():
            continue
        clipped += counts[end] * on_rail
        flat += counts[end] * (piled and not on_rail)

    def share(count: int) -> str:
        return f"{count:,} samples ({100 * count / values.size:.2g} %)"

    if clipped:
        yield Caution(
            "clipping",
            f"{share(clipped)} are clipped at the rails of {bits}-bit codes, which lowers SNDR and hides "
            "gain mismatch. Lower the input; or, if the converter is wider, give --bits.",
        )
    elif flat:
        yield Caution(
            "flat_tops",
            f"{share(flat)} lie on flat tops, short of the rails of {bits}-bit codes. That may be the "
            "waveform itself, or possibly a limit ahead of the converter. If it is a limit, lower the input.",
        )


def tone_placement(fit: SineFit, channels: int, shared: dict[Spur, int]) -> Iterator[Caution]:
    """The tone lies where mismatch cannot be seen, or a harmonic lies where it looks like mismatch."""
    near_quarter = abs(fit.frequency - 0.25) < _NOTCH_WIDTH
    if near_quarter:
        yield Caution(
            "near_quarter",
            f"The tone is near fs/4, where the paper's detector is blind. Move it {_NOTCH_WIDTH} fs away.",
        )
    if fit.channels != channels:
        yield Caution(
            "tone_on_spur",
            f"The tone is on a multiple of fs/{2 * channels}, so it hides one of its own spurs: mismatch "
            "cannot be measured, and SNDR may read high. Move it, or record more samples.",
        )
    elif not near_quarter and shared:
        yield Caution(
            "harmonic_on_spur",
            f"Harmonic {min(shared.values())} lies on an interleaving spur, and reads as mismatch. "
            "Move the tone a little.",
        )


def shortness(count: int, channels: int) -> Iterator[Caution]:
    """Each channel's fit takes up the noise of three of its samples."""
    if (own := count // channels) < _FEW_SAMPLES:
        yield Caution(
            "short_record",
            f"Each channel has only {own} samples, so its fit takes up some noise too. The ceiling, and SNDR "
            f"after calibration, read about {10 * math.log10(own / (own - 3)):.1f} dB high. Record more.",
        )


def repetition(values: Floats, fit: SineFit, channels: int) -> Iterator[Caution]:
    """A record with no noise, such as a simulated one, repeats exactly after a few samples."""
    period = math.lcm(Fraction(fit.frequency).limit_denominator(_SHORT_PERIOD).denominator, channels)
    if 2 * period <= values.size and np.array_equal(values[period:], values[:-period]):
        yield Caution(
            "periodic",
            f"The record repeats every {period} samples, so its rounding error is not noise: SNDR may be "
            "off, and the uncertainties are too small. Move the tone a little.",
        )


def more_channels(found: int, assumed: int, gain_db: float | None, adopted: bool) -> Caution:
    """`gain_db` is what a fit with `found` channels gains, or None if there is no tone to fit."""
    evidence = "explain its spurs" if gain_db is None else f"fit {gain_db:.1f} dB better than {assumed}"
    finding = f"The record looks {_NUMBERS.get(found, found)}-way interleaved: {found} channels {evidence}."
    cure = (
        f"It was analysed so; --channels {assumed} overrules that." if adopted else f"Try --channels {found}."
    )
    return Caution("more_channels", f"{finding} {cure}")


def out_of_order(found: Reordering) -> Caution:
    option = f"--order {','.join(map(str, found.order))}"
    cure = f"Leave out the first {found.first} samples, and add {option}" if found.first else f"Add {option}"
    return Caution(
        "out_of_order",
        f"The samples seem to be out of order: SNDR is {found.gain_db:.0f} dB higher with each group of "
        f"{len(found.order)} rearranged. {cure}, and check how the capture unpacks its words.",
    )


def plausibility(fit: SineFit, mismatch: Mismatch) -> Iterator[Caution]:
    """A second tone on the first one's image reads as mismatch, and most often as far too much of it."""
    if math.isnan(mismatch.ceiling_db):
        return
    gains = np.abs(np.log(mismatch.gain)) - 4 * np.divide(mismatch.gain_sigma, mismatch.gain)
    skews = np.abs(mismatch.skew) - 4 * np.array(mismatch.skew_sigma)
    lines = np.abs(np.fft.fft(fit.phasors))
    k = 1 + int(lines[1:].argmax()) if fit.channels > 1 else 0
    image, place = lines[k] / lines[0] * bool(k), alias(fit.frequency + k / fit.channels)
    channel = int(np.argmax(skews if skews.max() > _PLAUSIBLE_SKEW else gains))
    reading = (
        f"channel {channel} would have a gain of {mismatch.gain[channel]:.3g} and a skew of "
        f"{mismatch.skew[channel]:+.2f} samples"
    )
    second = f"a second tone at {place:.4f} fs, where the image of the first falls"
    if gains.max() > (_ORDINARY_GAIN if image > _RIVAL_IMAGE else PLAUSIBLE_GAIN):
        yield Caution(
            "implausible_mismatch",
            f"No converter has this mismatch: {reading}. The input probably holds {second}. "
            "Record one tone alone, or move one of the two.",
        )
    elif skews.max() > _PLAUSIBLE_SKEW:
        yield Caution(
            "out_of_order",
            f"No converter has this mismatch: {reading}. The samples may be out of order, or the input may "
            f"hold {second}. Check the order and polarity of the channels, the input, and --zone.",
        )
    elif gains.max() > _LARGE_GAIN or image > _RIVAL_IMAGE:
        yield Caution(
            "large_mismatch",
            f"The mismatch is unusually large: {reading}. It is real unless the input holds {second}. "
            "A record at another frequency would settle that.",
        )


def continuity(values: Floats, fit: SineFit, channels: int) -> Iterator[Caution]:
    """Short pieces of the record each hold a far cleaner tone than the whole does."""
    if fit.channels != channels:
        return
    length = values.size // _SEGMENTS
    if length < 8 * SAMPLES_PER_CHANNEL * channels or np.mean(fit.residual**2) < 1e-18 * values.var():
        return
    starts = range(0, _SEGMENTS * length, length)
    pieces = [
        fit_tone(values[start : start + min(length, _PROBE_SAMPLES)], None, channels) for start in starts
    ]
    typical = float(np.median([ceiling(piece) for piece in pieces]))
    if typical < max(ceiling(fit) + _MUCH_BETTER_DB, 2 * CLEAR_TONE_DB):
        return
    frequency = float(np.median([piece.frequency for piece in pieces]))
    # Within one channel, a steady tone obeys x[n−1] − 2·cos(ω)·x[n] + x[n+1] = 0.
    level = values - per_sample(fit.offsets, 0, values.size)
    turn = 2 * np.cos(2 * np.pi * frequency * channels)
    kinks = np.abs(level[: -2 * channels] - turn * level[channels:-channels] + level[2 * channels :])
    if kinks.max() > 10 * np.median(kinks):
        cause = f"It jumps near sample {int(kinks.argmax()) + channels:,}: look for lost or repeated samples."
    else:
        cause = "Look for lost samples, or lock the source to the sample clock."
    yield Caution("discontinuity", f"The tone is not steady, and short pieces fit far better. {cause}")


def harmonics_on_spurs(fit: SineFit, spurs: Iterable[Spur]) -> dict[Spur, int]:
    """The interleaving spurs that lie within a bin of a low harmonic, and its order."""
    orders = {
        spur: harmonic_at(spur.frequency, fit.frequency, fit.residual.size, HARMONICS[-1]) for spur in spurs
    }
    return {spur: order for spur, order in orders.items() if order}

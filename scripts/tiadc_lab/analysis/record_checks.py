"""Looks for what would make a record's figures misleading."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from tiadc.metrics import sndr
from tiadc.mismatch import Mismatch, ceiling
from tiadc.signals import alias, per_sample
from tiadc.support.arrays import Floats, Ints
from tiadc.support.sinefit import SAMPLES_PER_CHANNEL, SineFit, fit_tone

CLEAR_TONE_DB = 10.0  # of ceiling SNDR
HARMONICS = range(2, 6)

_NOTCH_WIDTH = 0.01  # this near fs/4, the core's notch takes 24 dB from its detector's gain
_FAINT = 0.1  # of the strongest channel's amplitude
_ORDINARY_SKEW = 0.1
_PLAUSIBLE_SKEW = 0.75
_SHORT_PERIOD = 256
_PROBE_SAMPLES = 8192
_SEGMENTS = 8
_MUCH_BETTER_DB = 6.0


@dataclass(frozen=True)
class Caution:
    """A warning: `code` for programs, `message` for people."""

    code: str
    message: str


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
            "restore. Check the input, and the column read.",
        )


def clipping(values: Floats, bits: int | None, fit: SineFit | None) -> Iterator[Caution]:
    """Samples pile up at an extreme, or sit on a rail, and the tone (if there is one) goes on past it."""
    rails = (2 ** (bits - 1) - 1, -(2 ** (bits - 1))) if bits else (np.nan, np.nan)
    codes, counts = np.unique(values, return_counts=True)
    if codes.size < 4:
        return
    clipped = 0
    for end, beside, sign in ((-1, -2, 1), (0, 1, -1)):
        # The top code of an unclipped sine has up to 2.4 times the samples of the next.
        piled = counts[end] >= 4 * counts[beside] + 4
        if fit is None:
            clipped += counts[end] * (piled or codes[end] == rails[end + 1])
        elif piled or codes[end] == rails[end + 1]:
            overshoot = np.max(-sign * fit.residual[values == codes[end]])
            clipped += counts[end] * (overshoot > np.diff(codes).min())
    if clipped:
        yield Caution(
            "clipping",
            f"{clipped:,} samples ({100 * clipped / values.size:.2g} %) are clipped, which lowers SNDR and "
            "hides gain mismatch. Lower the input.",
        )


def tone_placement(fit: SineFit, channels: int) -> Iterator[Caution]:
    """The tone lies where mismatch cannot be seen, or a harmonic lies where it looks like mismatch."""
    near_quarter = abs(fit.frequency - 0.25) < _NOTCH_WIDTH
    if near_quarter:
        yield Caution(
            "near_quarter",
            f"The tone is near fs/4, where the core's detector is blind. Move it {_NOTCH_WIDTH} fs away.",
        )
    if fit.channels != channels:
        yield Caution(
            "tone_on_spur",
            f"The tone is on a multiple of fs/{2 * channels}, so it hides one of its own spurs: mismatch "
            "cannot be measured, and SNDR may read high. Move it, or record more samples.",
        )
    elif not near_quarter and (order := _harmonic_on_spur(fit)):
        yield Caution(
            "harmonic_on_spur",
            f"Harmonic {order} lies on an interleaving spur, and reads as mismatch. Move the tone a little.",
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


def more_channels(values: Floats, fit: SineFit, channels: int) -> Iterator[Caution]:
    """A fit with 4 or 8 channels explains far more of the error than chance would."""
    best = fit
    for count in (4, 8):
        if count > channels and values.size >= 4 * SAMPLES_PER_CHANNEL * count:
            trial = fit_tone(values, fit.frequency, count)
            if trial.channels == count and _explains_more(trial, best):
                best = trial
    if best is not fit and ceiling(best) >= CLEAR_TONE_DB:
        yield Caution(
            "more_channels",
            f"The record looks {'four' if best.channels == 4 else 'eight'}-way interleaved: that fits "
            f"{ceiling(best) - ceiling(fit):.1f} dB better. Try --channels {best.channels}.",
        )


def sample_order(values: Floats, fit: SineFit, mismatch: Mismatch) -> Iterator[Caution]:
    """Another order of the samples is far cleaner, or the skew is more than a clock could be wrong by."""
    probe = values[: min(values.size, _PROBE_SAMPLES)]
    if probe.size >= 128:
        as_it_is = sndr(probe)
        score, name = max((sndr(probe[order]), name) for name, order in _reorderings(probe.size))
        # Near fs/2, swapped pairs look just like a small skew, which is the likelier of the two.
        ordinary = ceiling(fit) > score - _MUCH_BETTER_DB and np.abs(mismatch.skew).max() < _ORDINARY_SKEW
        if score > max(as_it_is + _MUCH_BETTER_DB, CLEAR_TONE_DB) and not ordinary:
            yield Caution(
                "out_of_order",
                f"The samples may be out of order: SNDR is {score - as_it_is:.0f} dB higher with {name}. "
                "Check how the capture unpacks its words.",
            )
            return
    for channel, (skew, sigma) in enumerate(zip(mismatch.skew, mismatch.skew_sigma, strict=True)):
        if ceiling(fit) >= CLEAR_TONE_DB and abs(skew) > _PLAUSIBLE_SKEW + 4 * sigma:
            yield Caution(
                "out_of_order",
                f"The samples may be out of order: channel {channel} has a skew of {skew:+.2f} samples. "
                "Check the order and polarity of the channels, and --zone.",
            )
            return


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


def _explains_more(trial: SineFit, fit: SineFit) -> bool:
    before, after = (float(np.mean(each.residual**2)) for each in (fit, trial))
    by_chance = 3 * trial.channels / trial.residual.size
    # Distortion can land on the spurs, and so can all the rounding error of a tone with a short period.
    share = 0.5 if _harmonic_on_spur(trial) else max(0.1, 5 * by_chance)
    rounding = 0.25 if _harmonic_on_spur(trial, range(2, 33)) else 1e-12
    return before - after > max(share * before, rounding)


def _harmonic_on_spur(fit: SineFit, orders: range = HARMONICS) -> int | None:
    """The lowest harmonic that falls within a bin of an image or an offset spur."""
    steps = np.arange(1, fit.channels) / fit.channels
    spurs = [alias(frequency) for frequency in (*steps, *(steps + fit.frequency))]
    for order in orders:
        if any(abs(alias(order * fit.frequency) - spur) * fit.residual.size < 1 for spur in spurs):
            return order
    return None


def _reorderings(count: int) -> Iterator[tuple[str, Ints]]:
    """The usual slips in unpacking several samples from a word, wherever in the word the record starts."""
    patterns = {f"each group of {size} reversed": np.arange(size)[::-1] for size in (2, 4, 8)}
    patterns["the middle two of each 4 swapped"] = np.array([0, 2, 1, 3])
    patterns["the halves of each 4 swapped"] = np.array([2, 3, 0, 1])
    for name, pattern in patterns.items():
        for first in range(pattern.size):
            groups = np.arange(first, count - pattern.size + 1, pattern.size)
            yield name + (f", from sample {first}" if first else ""), np.add.outer(groups, pattern).ravel()

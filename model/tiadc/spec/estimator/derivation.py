"""The estimator's keys: their defaults, what is refused, and what they add to the frame."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Protocol

from tiadc.errors import SpecError
from tiadc.spec import frame as frames
from tiadc.spec.estimator.plan import (
    CHECKSUM,
    DOUBT,
    LINE_GUARD,
    STRETCH_BLOCKS,
    TRUST,
    Plan,
    Quantity,
    ways,
)
from tiadc.spec.keys import KEYS, Settings
from tiadc.spec.ports import Port

TERMS = ("gain", "skew", "droop", "dispersion")  # which multiply x, x′, x″ and x‴
# The rms that is expected of a quantity, as a share of its range. With the presets' ranges, gain and skew
# then share an image alike, which does least harm when only their sum has been seen.
SPREADS = {"gain": 1 / 4, "skew": 1 / 2}
ROUND_BEATS = 16384  # by default, with up to four channels. More need every snapshot that they can get.
BAND_ENTRIES = (2, 32)  # the most keeps the regression's sums narrow


class Keys(Protocol):
    def __getitem__(self, key: str) -> Any: ...


def least_beats(keys: Keys) -> int:
    """A bound on a round's work. The hardware refuses to build if it needs more."""
    channels, terms = keys["adc.channels"], keys["corrector.terms"]
    points, bands, tracks = keys["estimator.points"], keys["estimator.bands"], channels // 2
    clocks = tracks // ways(channels)  # for each instruction
    transform = points // 2 * (points.bit_length() + 2) + 16 * points.bit_length() + 64
    means = channels * (56 + 4 * tracks) + keys["stream.latency"] // keys["stream.lanes"]
    measuring = (tracks + 1) * (points // bands + 2) + 24 + 6 * clocks
    band = max(measuring, 200 + 62 * terms, (46 + 63 * terms) * clocks + 20)
    folds = tracks.bit_length() - 1
    steps = channels * max(98 + 4 * terms + 13 * folds, (terms + 1) * (9 + folds) * clocks + 70)
    before, after = means + 100 + (130 + 18 * terms) * clocks, 300 + (320 + 60 * terms) * clocks
    return int(max(transform, before) + measuring + bands * band + steps + after)


def _with_defaults(settings: Settings) -> Settings:
    bits, channels = settings.adc.bits, settings.adc.channels
    settings = settings.filled({"estimator.points": 1024 if channels < 8 else 2048})
    points = settings.estimator.points
    settings = settings.filled(
        {
            "estimator.bands": max(points // 64, min(points // 16, 16)),
            "estimator.sample_bits": min(bits + 2, settings.stream.output_bits),
            "estimator.spectrum_bits": bits + 8,
            "estimator.noise": 2.0 ** max(bits - 12, 0),
            "estimator.line_limit": 2.0 ** (bits - 7),
            "estimator.trust": bits + 1,
        }
    )
    _check_sizes(settings)
    lanes, least = settings.stream.lanes, least_beats(settings)
    unit = max(settings.loop.period, settings.estimator.points // STRETCH_BLOCKS)
    beats = max(least, ROUND_BEATS * settings.estimator.points // 1024 if channels <= 4 else 0)
    settings = settings.filled({"estimator.interval": -(-beats * lanes // unit) * unit})
    interval = settings.estimator.interval
    if interval < least * lanes or interval % unit:
        raise SpecError(
            f"estimator.interval = {interval} cannot be built: it must be a multiple of {unit} that is at "
            f"least {least * lanes}. Raise it, or lower estimator.points or estimator.bands."
        )
    return settings


def _check_sizes(settings: Settings) -> None:
    keys, entries = settings.estimator, settings.estimator.points // 2
    # Half the entries must be clear of the lines, and the choice of a snapshot takes a few beats.
    fewest = max(8 * LINE_GUARD * settings.adc.channels, 8 * settings.stream.lanes)
    if keys.points < fewest:
        raise SpecError(
            f"estimator.points = {keys.points} is too few for this adc.channels and stream.lanes. "
            f"Use at least {fewest}."
        )
    limits = {
        "estimator.bands": (entries // BAND_ENTRIES[1], entries // BAND_ENTRIES[0], "estimator.points"),
        "estimator.sample_bits": (6, settings.stream.output_bits, "stream.output_bits"),
        "estimator.spectrum_bits": (keys.sample_bits + 1, keys.sample_bits + 16, "estimator.sample_bits"),
    }
    for key, (low, high, cause) in limits.items():
        if not low <= settings[key] <= high:
            raise SpecError(
                f"{key} = {settings[key]} must be from {low} to {high} with this {cause}, or auto."
            )
    if not (settings.loop.offset and settings.loop.gain):
        raise SpecError(
            "the spectral estimator learns offset, gain and skew together. "
            'Set loop.offset and loop.gain to true, or loop.estimator to "none".'
        )


def with_estimator(settings: Settings, frame: frames.Frame) -> tuple[Settings, frames.Frame]:
    """With `loop.estimator = "none"` the estimator's keys are let be, so that a spec can switch it off."""
    if settings.loop.estimator != "spectral":
        unused = {key: about.default for key, about in KEYS.items() if key.startswith("estimator.")}
        return settings.changed(unused), frame
    settings = _with_defaults(settings)
    return settings, replace(
        frame,
        settings=frame.settings | {"trust": frames.Setting(TRUST, settings.estimator.trust)},
        strobes=(*frame.strobes, "reacquire"),
        readings={f"{name}_doubt": Port(DOUBT) for name in frame.estimates} | {"checksum": Port(CHECKSUM)},
    )


def make_plan(keys: Keys, estimates: Mapping[str, frames.Quantity]) -> Plan:
    def quantity(name: str) -> Quantity:
        word, unit = estimates[name].word, estimates[name].unit
        step = word.step / unit
        return Quantity(
            name, word, -step if name == "gain" else step, SPREADS.get(name, 1 / 3) * word.high * step
        )

    return Plan(
        bits=keys["adc.bits"],
        output_bits=keys["stream.output_bits"],
        channels=keys["adc.channels"],
        lanes=keys["stream.lanes"],
        period=keys["loop.period"],
        latency=keys["stream.latency"],
        zone=keys["adc.nyquist_zone"],
        band=keys["corrector.band"],
        points=keys["estimator.points"],
        bands=keys["estimator.bands"],
        interval=keys["estimator.interval"],
        sample_bits=keys["estimator.sample_bits"],
        spectrum_bits=keys["estimator.spectrum_bits"],
        contrast_db=keys["estimator.contrast"],
        drift=keys["estimator.drift"],
        noise=keys["estimator.noise"],
        line_limit=keys["estimator.line_limit"],
        offset=quantity("offset"),
        terms=tuple(quantity(name) for name in TERMS if name in estimates),
        first_channel=keys["adc.first_channel"],
        initial_trust=keys["estimator.trust"] if any(any(each.initial) for each in estimates.values()) else 0,
    )

"""What a record says about its converter: the figures, the mismatch, warnings and a verdict."""

import math
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tiadc.errors import InputError
from tiadc.metrics import Measurement, levels, measure_fit
from tiadc.mismatch import Mismatch, ceiling, from_fit, from_wideband
from tiadc.signals import alias, in_zone
from tiadc.support.arrays import Floats
from tiadc.support.sinefit import SineFit, checked_samples, fit_tone
from tiadc_lab.analysis import record_checks as checks
from tiadc_lab.analysis.record_checks import Caution

MAX_SAMPLES = 2**20  # more would add little but the source's own drift

_WORTHWHILE_DB = 0.5
_INTERLEAVING = {"offset": "offset mismatch", "gain": "gain mismatch", "skew": "skew"}
_OTHER = {"harmonics": "harmonic distortion", "noise": "noise"}
_SPOILERS = {"out_of_order", "discontinuity", "more_channels", "clipping", "stuck_channel"}
_FIGURES = ("frequency", "amplitude", "sndr_db", "sfdr_db", "enob", "image_dbc")


@dataclass(frozen=True)
class Analysis:
    """The findings. Without a clear tone, `tone` is None and `mismatch` comes from the statistics."""

    samples: int
    analysed: int  # the samples used, from the start
    channels: int
    zone: int
    fs: float | None
    tone: Measurement | None  # its frequency is the alias, from 0 to 0.5
    mismatch: Mismatch
    harmonics: dict[int, float]  # dBc by order
    shares: dict[str, float]  # of the error's power: offset, gain, skew, harmonics, noise
    warnings: tuple[Caution, ...]

    @property
    def improvement_db(self) -> float:
        """What perfect calibration would add to SNDR, or NaN when that is unknown."""
        return max(self.mismatch.reachable_db - self.tone.sndr_db, 0.0) if self.tone else math.nan

    @property
    def limit(self) -> str | None:
        """The key of the largest share."""
        return max(self.shares, key=self.shares.__getitem__, default=None)

    @property
    def verdict(self) -> str:
        """What limits this converter, and what calibration could gain."""
        doubt = any(warning.code in _SPOILERS for warning in self.warnings)
        return ("Settle the warnings first. As the record stands: " if doubt else "") + self._finding()

    def picoseconds(self, samples: tuple[float, ...]) -> list[float] | None:
        return [value * 1e12 / self.fs for value in samples] if self.fs else None

    def facts(self) -> dict[str, Any]:
        """Everything as plain data, with the same keys for every record."""
        return {
            **{name: getattr(self, name) for name in ("samples", "analysed", "channels", "zone", "fs")},
            **{name: getattr(self.tone, name, None) for name in _FIGURES},
            "input_frequency": in_zone(self.tone.frequency, self.zone) if self.tone else None,
            **asdict(self.mismatch),
            "skew_ps": self.picoseconds(self.mismatch.skew),
            "skew_sigma_ps": self.picoseconds(self.mismatch.skew_sigma),
            "spurs": [asdict(spur) for spur in self.tone.spurs] if self.tone else [],
            "harmonics": [{"order": order, "dbc": dbc} for order, dbc in self.harmonics.items()],
            "shares": self.shares,
            "limit": self.limit,
            "warnings": [asdict(warning) for warning in self.warnings],
            "verdict": self.verdict,
        }

    def _finding(self) -> str:
        if self.tone is None:
            return self._wideband_finding()
        if self.limit is None:
            return "This record cannot show whether interleaving limits the converter. Record another."
        now, share = self.tone.sndr_db, sum(self.shares[cause] for cause in _INTERLEAVING)
        outlook = f"could raise SNDR from {now:.1f} to about {self.mismatch.reachable_db:.1f} dB."
        if self.improvement_db < _WORTHWHILE_DB:
            outlook = f"would gain under {_WORTHWHILE_DB} dB."
        causes = _INTERLEAVING if share > 0.5 else _OTHER
        cause = causes[max(causes, key=self.shares.__getitem__)]
        if share > 0.5:
            return f"Interleaving limits this converter, chiefly {cause}. Calibration {outlook}"
        return (
            f"{cause.capitalize()} limits this converter, and interleaving is {100 * share:.0f} % of the "
            f"error. Calibration {outlook}"
        )

    def _wideband_finding(self) -> str:
        found = []
        for key, name in _INTERLEAVING.items():
            values, sigmas = getattr(self.mismatch, key), getattr(self.mismatch, f"{key}_sigma")
            if (np.abs(np.subtract(values, values[0])) > 4 * np.array(sigmas)).any():
                found.append(name)
        return (
            f"The channels' statistics show {' and '.join(found) or 'no clear mismatch'}. "
            "Record one tone to learn what limits this converter, and what calibration could gain."
        )


def analyze(
    samples: ArrayLike, *, channels: int = 2, zone: int = 1, fs: float | None = None, bits: int | None = None
) -> Analysis:
    """Analyse a record in LSB. `bits` places the rails of two's complement, and `fs` is in hertz."""
    record = np.asarray(samples)
    values = checked_samples(record[:MAX_SAMPLES] if record.ndim == 1 else record, channels)
    in_zone(0, zone)  # refuses a zone that does not exist
    if fs is not None and not 0 < fs < math.inf:
        raise InputError(f"the sample rate is {fs}. Give it in hertz, above 0.")
    fit = _best_fit(values, channels)
    swings = _swings(values, fit)
    clear = swings and ceiling(fit) >= checks.CLEAR_TONE_DB

    if not clear:
        mismatch = from_wideband(values, channels, zone)
    else:
        mismatch = from_fit(fit, zone) if fit.channels == channels else Mismatch.unknown(channels)
    warnings = [
        *checks.stuck_channels(values, channels),
        *checks.faint_channels(values, fit, channels, clear),
        *checks.clipping(values, bits, fit if clear else None),
    ]
    if clear:
        warnings += [*checks.tone_placement(fit, channels), *checks.repetition(values, fit, channels)]
    else:
        message = "There is no clear tone, so no SNDR or SFDR, and the mismatch is a rough estimate."
        warnings.append(Caution("no_tone", message))
    if swings:
        warnings += checks.sample_order(values, fit, mismatch)
        warnings += list(checks.continuity(values, fit, channels)) or checks.more_channels(
            values, fit, channels
        )

    tone = measure_fit(fit, channels) if clear else None
    harmonics = _harmonics(fit, tone.amplitude) if tone else {}
    shares = _shares(fit, harmonics) if tone and not math.isnan(mismatch.ceiling_db) else {}
    return Analysis(
        record.size, values.size, channels, zone, fs, tone, mismatch, harmonics, shares, tuple(warnings)
    )


def _best_fit(values: Floats, channels: int) -> SineFit:
    fit = fit_tone(values, channels=channels)
    if channels > 2 and not (_swings(values, fit) and ceiling(fit) >= checks.CLEAR_TONE_DB):
        # A tone on a multiple of fs/M is constant within each channel, and was taken for offset.
        merged = fit_tone(values, channels=1)
        if ceiling(merged) >= checks.CLEAR_TONE_DB:
            return merged
    return fit


def _swings(values: Floats, fit: SineFit) -> bool:
    """A fit to under half a cycle, or to the rounding error of a dead input, is no tone."""
    moves = np.ptp(fit.wave(fit.phasors)) > 1e-9 * np.abs(values).max()
    return bool(moves and fit.frequency * values.size > 0.5)


def _harmonics(fit: SineFit, amplitude: float) -> dict[int, float]:
    """The level of each low harmonic that lies clear of DC, the tone and the other harmonics."""
    taken, orders = [0.0, fit.frequency], []
    for order in checks.HARMONICS:
        frequency = alias(order * fit.frequency)
        if min(abs(frequency - other) for other in taken) * fit.residual.size >= 2:
            taken.append(frequency)
            orders.append(order)
    return dict(zip(orders, levels(fit.residual, taken[2:], amplitude).tolist(), strict=True))


def _shares(fit: SineFit, harmonics: dict[int, float]) -> dict[str, float]:
    residual = float(np.mean(fit.residual**2))
    images, gain = float(np.var(fit.phasors).real) / 2, float(np.var(np.abs(fit.phasors))) / 2
    tone = abs(fit.phasors.mean()) ** 2 / 2
    distortion = min(tone * sum(10 ** (dbc / 10) for dbc in harmonics.values()), residual)
    powers = {
        "offset": float(np.var(fit.offsets)),
        "gain": gain,
        "skew": max(images - gain, 0),
        "harmonics": distortion,
        "noise": residual - distortion,
    }
    return {cause: float(power / (sum(powers.values()) or 1)) for cause, power in powers.items()}

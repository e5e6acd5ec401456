"""What a record says about its converter: the figures, the mismatch, warnings and a verdict."""

import math
from dataclasses import asdict, dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from tiadc.errors import InputError
from tiadc.metrics import Measurement, measure_fit
from tiadc.mismatch import Mismatch, ceiling, from_fit, from_wideband
from tiadc.signals import in_zone
from tiadc.spurs import decibels
from tiadc.support.arrays import Floats
from tiadc.support.sinefit import SineFit, checked_samples, fit_tone
from tiadc_lab.analysis import record_checks as checks
from tiadc_lab.analysis import verdict, view
from tiadc_lab.analysis.budget import Budget, error_budget
from tiadc_lab.analysis.channel_count import count_channels
from tiadc_lab.analysis.record_checks import Caution
from tiadc_lab.analysis.sample_order import Reordering, find_order
from tiadc_lab.analysis.two_tones import TwoTones, find_two_tones

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_SAMPLES = 2**20  # more would add little but the source's own drift

_USUAL_CHANNELS = 2
_LEAST_GAIN_DB = 0.3  # for another count to be named
_FIGURES = ("frequency", "amplitude", "sndr_db", "sfdr_db", "enob", "image_dbc")


@dataclass(frozen=True)
class Analysis:
    """The findings. Without a clear tone, `tone` is None and `mismatch` comes from the statistics."""

    samples: int
    channels: int  # that the figures assume
    likely_channels: int  # that the record shows, or else the same
    zone: int
    fs: float | None
    bits: int | None
    tone: Measurement | None  # its frequency is the alias, from 0 to 0.5
    two_tones: TwoTones | None
    mismatch: Mismatch
    budget: Budget | None
    doubtful_share: float  # of the error: interleaving spurs that may be harmonics
    reordering: Reordering | None
    warnings: tuple[Caution, ...]
    values: Floats = field(repr=False, compare=False)  # the samples used, from the start

    @property
    def analysed(self) -> int:
        return self.values.size

    @property
    def harmonics(self) -> dict[int, float]:
        """dBc by order."""
        return self.budget.harmonics if self.budget else {}

    @property
    def shares(self) -> dict[str, float]:
        """Of the error's power: offset, gain, skew, harmonics, spurs and noise."""
        return self.budget.shares if self.budget and not math.isnan(self.mismatch.ceiling_db) else {}

    @property
    def interleaving_share(self) -> float:
        return sum(self.shares.get(cause, 0) for cause in verdict.INTERLEAVING)

    @property
    def improvement_db(self) -> float:
        """What perfect calibration would add to SNDR, or NaN when that is unknown."""
        return max(self.mismatch.reachable_db - self.tone.sndr_db, 0.0) if self.tone else math.nan

    @property
    def limit(self) -> str | None:
        """The key of the largest share, or None if a fault in the record hides it."""
        return None if verdict.fault(self) else max(self.shares, key=self.shares.__getitem__, default=None)

    @property
    def verdict(self) -> str:
        """What limits this converter, and what calibration could gain."""
        return verdict.verdict(self)

    def picoseconds(self, samples: tuple[float, ...]) -> list[float] | None:
        return [value * 1e12 / self.fs for value in samples] if self.fs else None

    def dbfs(self, amplitude: float) -> float | None:
        """A tone's level against one that spans the codes. None if their width is unknown."""
        return decibels(amplitude**2, 4.0 ** (self.bits - 1)) if self.bits else None

    def data_sheet(self) -> dict[str, float | None]:
        """The figures that data sheets quote, beyond those of `tone`."""
        tone, budget = self.tone, self.budget
        level = self.dbfs(tone.amplitude) if tone else None
        ratios = {"snr": budget.snr_db, "sndr": tone.sndr_db, "sfdr": tone.sfdr_db} if tone and budget else {}
        full = {name: ratio - level for name, ratio in ratios.items()} if level is not None else {}
        return {
            "snr_db": ratios.get("snr"),
            "thd_dbc": budget.thd_dbc if budget else None,
            "amplitude_dbfs": level,
            "power_dbfs": self.dbfs(math.sqrt(2 * self.values.var())),
            **{f"{name}_dbfs": full.get(name) for name in ("snr", "sndr", "sfdr")},
            "nsd_dbfs_hz": -full["snr"] - decibels(self.fs / 2) if full and self.fs else None,
            "imd3_dbc": self.two_tones.imd3_dbc if self.two_tones else None,
        }

    def facts(self) -> dict[str, Any]:
        """Everything as plain data, with the same keys for every record."""
        counts = ("samples", "analysed", "channels", "likely_channels", "zone", "fs", "bits")
        pair, mend = self.two_tones, self.reordering
        return {
            **{name: getattr(self, name) for name in counts},
            **{name: getattr(self.tone, name, None) for name in _FIGURES},
            "input_frequency": in_zone(self.tone.frequency, self.zone) if self.tone else None,
            **self.data_sheet(),
            "tones": [
                {"frequency": frequency, "amplitude": amplitude, "dbfs": self.dbfs(amplitude)}
                for frequency, amplitude in (
                    zip(pair.frequencies, pair.amplitudes, strict=True) if pair else ()
                )
            ],
            **asdict(self.mismatch),
            "skew_ps": self.picoseconds(self.mismatch.skew),
            "skew_sigma_ps": self.picoseconds(self.mismatch.skew_sigma),
            "spurs": [asdict(spur) for spur in self.tone.spurs] if self.tone else [],
            "harmonics": [{"order": order, "dbc": dbc} for order, dbc in self.harmonics.items()],
            "shares": self.shares,
            "limit": self.limit,
            "reordering": mend and {"order": list(mend.order), "first": mend.first},
            "warnings": [asdict(warning) for warning in self.warnings],
            "verdict": self.verdict,
        }

    def text(self) -> str:
        """The report that `tiadc analyze` prints."""
        return view.describe(self)

    def figure(self, title: str = "Spectrum") -> "Figure":
        """The spectrum, with its spurs labelled."""
        with view.spectrum_figure(self, title) as figure:
            return figure


def analyze(
    samples: ArrayLike,
    *,
    channels: int | None = 2,
    zone: int = 1,
    fs: float | None = None,
    bits: int | None = None,
) -> Analysis:
    """Analyse a record in LSB. With `channels=None`, use the count that the record shows, or else two.

    `bits` places full scale and the rails of two's complement, and `fs` is in hertz.
    """
    record, assumed = np.asarray(samples), _USUAL_CHANNELS if channels is None else channels
    values = checked_samples(record[:MAX_SAMPLES] if record.ndim == 1 else record, assumed)
    in_zone(0, zone)  # refuses a zone that does not exist
    if fs is not None and not 0 < fs < math.inf:
        raise InputError(f"the sample rate is {fs}. Give it in hertz, above 0.")
    fit = _best_fit(values, assumed)
    jumps = list(checks.continuity(values, fit, assumed)) if _swings(values, fit) else []
    likely, gain_db, reordering = (assumed, None, None) if jumps else _arrangement(values, fit, assumed)
    count = likely if channels is None else assumed
    if count != assumed:
        fit = _best_fit(values, count)

    clear = _is_clear(values, fit)
    tone = measure_fit(fit, count) if clear else None
    two_tones = find_two_tones(values, fit) if _swings(values, fit) and not (jumps or reordering) else None
    if clear:
        mismatch = from_fit(fit, zone) if fit.channels == count else Mismatch.unknown(count)
    elif two_tones and two_tones.alone and fit.channels == count:
        mismatch = replace(from_fit(two_tones.alone, zone), ceiling_db=math.nan, reachable_db=math.nan)
    else:
        mismatch = from_wideband(values, count, zone)
    shared = checks.harmonics_on_spurs(fit, tone.spurs) if tone else {}

    dead = [*checks.stuck_channels(values, count), *checks.faint_channels(values, fit, count, clear)]
    warnings = [*dead, *checks.clipping(values, bits, fit if clear else None)]
    if clear:
        warnings += [*checks.tone_placement(fit, count, shared), *checks.repetition(values, fit, count)]
        warnings += checks.shortness(values.size, count)
    else:
        message = "There is no clear tone, so no SNDR or SFDR, and the mismatch is a rough estimate."
        warnings.append(
            Caution("no_tone", "There are two tones, so no SNDR or SFDR." if two_tones else message)
        )
    if reordering:
        warnings.append(checks.out_of_order(reordering))
    elif clear and not dead and likely == count:
        warnings += checks.plausibility(fit, mismatch)
    if likely != assumed:
        warnings.append(checks.more_channels(likely, assumed, gain_db, adopted=count == likely))

    return Analysis(
        samples=record.size,
        channels=count,
        likely_channels=likely,
        zone=zone,
        fs=fs,
        bits=bits,
        tone=tone,
        two_tones=two_tones,
        mismatch=mismatch,
        budget=error_budget(values, fit) if clear else None,
        doubtful_share=sum(10 ** ((spur.dbc + tone.sndr_db) / 10) for spur in shared) if tone else 0.0,
        reordering=reordering,
        warnings=(*warnings, *jumps),
        values=values,
    )


def _arrangement(values: Floats, fit: SineFit, assumed: int) -> tuple[int, float | None, Reordering | None]:
    """The likely channel count, the dB that a tone's fit gains by it, and any order that mends the record."""
    if _swings(values, fit):
        shown = count_channels(values, fit.frequency)
        wider = fit_tone(values, fit.frequency, shown) if assumed % shown else fit
        if reordering := find_order(values, fit.frequency, shown):
            return assumed, None, reordering
        if ceiling(wider) >= checks.CLEAR_TONE_DB:
            gain_db = ceiling(wider) - ceiling(fit)
            return (shown, gain_db, None) if gain_db > _LEAST_GAIN_DB else (assumed, None, None)
    pair = find_two_tones(values, fit) if _swings(values, fit) else None
    if pair and (alone := pair.alone):
        shown = count_channels(alone.wave(alone.phasors) + alone.residual, alone.frequency)
    else:
        shown = count_channels(values, fit.frequency, is_tone=False)
    return shown if assumed % shown else assumed, None, None


def _best_fit(values: Floats, channels: int) -> SineFit:
    fit = fit_tone(values, channels=channels)
    if channels > 2 and not _is_clear(values, fit):
        # A tone on a multiple of fs/M is constant within each channel, and was taken for offset.
        merged = fit_tone(values, channels=1)
        if ceiling(merged) >= checks.CLEAR_TONE_DB:
            return merged
    return fit


def _is_clear(values: Floats, fit: SineFit) -> bool:
    return _swings(values, fit) and ceiling(fit) >= checks.CLEAR_TONE_DB


def _swings(values: Floats, fit: SineFit) -> bool:
    """A fit to under half a cycle, or to the rounding error of a dead input, is no tone."""
    moves = np.ptp(fit.wave(fit.phasors)) > 1e-9 * np.abs(values).max()
    return bool(moves and fit.frequency * values.size > 0.5)

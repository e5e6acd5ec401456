"""A finished calibration, as plain data."""

import itertools
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from tiadc.metrics import Measurement
from tiadc.registers import preload_writes
from tiadc.spec import Spec
from tiadc.spec.controls import estimate_words
from tiadc.support.arrays import Floats
from tiadc_lab.analysis.record_checks import Caution
from tiadc_lab.calibration import wording
from tiadc_lab.calibration.convergence import Convergence
from tiadc_lab.calibration.estimates import Estimates
from tiadc_lab.calibration.plan import Plan
from tiadc_lab.calibration.records import Records

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PRELOAD_VERSION = 1
# A reader of version 1 would take a packed port for one word, and miss the further terms.
PRELOAD_TABLE_VERSION = 2
_SHORTFALL_DB = 1.0


class Figures(NamedTuple):
    before: Measurement
    after: Measurement  # the whole corrected record
    middle_db: float  # SNDR without the samples at each end that depend on what lies beyond
    unprimed_db: float  # SNDR of the whole record with zeros beyond it, as `tiadc run` gives


class ToneResult(NamedTuple):
    """The SNDR of one record of a tone, before and after the bit-true core."""

    record: int  # counted from 1
    frequency: float  # before sampling
    before_db: float
    after_db: float
    reachable_db: float

    @property
    def gain_db(self) -> float:
        return self.after_db - self.before_db

    @property
    def good(self) -> bool:
        return self.after_db >= self.reachable_db - _SHORTFALL_DB


@dataclass(frozen=True, eq=False)
class Calibration:
    spec: Spec  # frozen, with `estimates` as its initial values
    plan: Plan
    records: Records
    primed: int  # predicted codes that the core was fed before the record, and after it
    corrected: Floats  # the first record
    figures: Figures | None  # None without a tone
    tones: tuple[ToneResult, ...]
    warnings: tuple[Caution, ...]

    @property
    def estimates(self) -> Estimates:
        return self.plan.estimates

    @property
    def source(self) -> str:
        return self.plan.source

    @property
    def convergence(self) -> Convergence | None:
        return self.plan.convergence

    @property
    def band(self) -> tuple[float, float] | None:
        """The widest run of tones that the core corrects to within 1 dB of what is possible."""
        ordered = sorted(self.tones, key=lambda each: each.frequency)
        runs = [list(run) for good, run in itertools.groupby(ordered, lambda each: each.good) if good]
        spans = [(run[0].frequency, run[-1].frequency) for run in runs]
        return max(spans, key=lambda span: span[1] - span[0], default=None)

    @property
    def verdict(self) -> str:
        return wording.verdict(self)

    def preload(self) -> dict[str, Any]:
        """The estimates, as words for the `ctl_` ports and as register writes."""
        spec, table = self.spec, self.estimates.per_channel()
        version = PRELOAD_TABLE_VERSION
        if spec.adc.channels == 2 and spec.corrector.terms == 2:
            version, table = PRELOAD_VERSION, {name: table[name] for name in ("offset", "gain", "skew")}
        writes = preload_writes(spec, **table) if spec.control.registers else []
        return {
            "format_version": version,
            "spec_hash": f"{spec.digest:08x}",
            **table,
            "ports": {f"ctl_{name}": word for name, word in estimate_words(spec, **table).items()},
            "writes": [write._asdict() for write in writes],
        }

    def facts(self) -> dict[str, Any]:
        """Everything as plain data, with the same keys for every record."""
        figures, loop = self.figures, self.convergence

        def stages(name: str) -> dict[str, float | None]:
            return {
                stage: figures and getattr(getattr(figures, stage), name) for stage in ("before", "after")
            }

        return {
            "samples": len(self.corrected),
            "analysed": len(self.corrected),
            "bits": self.spec.adc.bits,
            "channels": self.spec.adc.channels,
            "family": self.spec.family,
            "frequency": figures and figures.before.frequency,
            "sndr_db": {
                **stages("sndr_db"),
                "without_ends": figures and figures.middle_db,
                "unprimed": figures and figures.unprimed_db,
            },
            **{name: stages(name) for name in ("sfdr_db", "enob", "amplitude")},
            **self.estimates.per_channel(),
            "source": self.source,
            "loop": {
                "passes": loop.passes if loop else 0,
                "locked": bool(loop and loop.locked),
                **(loop.estimates.per_channel() if loop else dict.fromkeys(Estimates._fields)),
            },
            "tones": [each._asdict() for each in self.tones],
            "band": self.band and list(self.band),
            "primed": self.primed,
            "choices": [reason._asdict() for reason in self.plan.reasons],
            "preload": self.preload(),
            "warnings": [asdict(warning) for warning in self.warnings],
            "verdict": self.verdict,
        }

    def text(self) -> str:
        return wording.joined([*wording.blocks(self, len(self.corrected)), [self.verdict]])

    def figure(self) -> "Figure":
        """The first record's spectrum, before and after."""
        from tiadc_lab.calibration import figures

        with figures.spectra(self) as figure:
            return figure

"""A sweep as data, and the measurement of one of its points. This is all that a worker is sent."""

import itertools
import math
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from tiadc.errors import InputError
from tiadc.spec import Spec
from tiadc.spec.sources import check_key
from tiadc_lab.sweep.axes import MAX_POINTS
from tiadc_lab.sweep.mismatch import amplitude_for
from tiadc_lab.sweep.montecarlo import YIELD_COLUMNS, MonteCarlo
from tiadc_lab.sweep.trial import Grid, ideal_sndr, read_grid

Row = dict[str, Any]

FORMAT_VERSION = 2
SNDR_COLUMNS = ("sndr_db", "loss_db", "worst_frequency", "worst_skew")
SPUR_COLUMNS = ("sfdr_db", "image_dbc")  # from format 2
AREA_COLUMNS = ("luts", "flip_flops", "multipliers", "block_rams")
SYNTHESIS_COLUMNS = {None: (), "area": AREA_COLUMNS, "fmax": (*AREA_COLUMNS, "fmax_mhz")}


@dataclass(frozen=True)
class Method:
    """How each point is measured. `base` has the keys that the user gave, so the rest derive afresh."""

    base: dict[str, Any]
    grid: Grid
    monte_carlo: MonteCarlo | None
    synthesis: str | None
    version: int = FORMAT_VERSION

    def __post_init__(self) -> None:
        for key in self.base:
            check_key(key)
        if self.synthesis not in SYNTHESIS_COLUMNS:
            raise InputError(f"synthesis cannot give {self.synthesis!r}. Ask for area or fmax.")

    @property
    def columns(self) -> tuple[str, ...]:
        yields = YIELD_COLUMNS if self.monte_carlo else ()
        spurs = SPUR_COLUMNS if self.version > 1 else ()
        return (*SNDR_COLUMNS, *spurs, *yields, *SYNTHESIS_COLUMNS[self.synthesis], "error")

    def description(self, axes: Mapping[str, list[Any]]) -> dict[str, Any]:
        """What tells this sweep from another. A stored sweep is known by this text, so its order is fixed."""
        fields = asdict(self)
        return {"format_version": fields.pop("version"), "over": axes, **fields}

    def measure(self, point: Mapping[str, Any]) -> Row:
        spec = Spec.from_dict({**self.base, **point})
        readings = list(read_grid(spec, self.grid))
        worst, ideal = min(readings), ideal_sndr(spec.adc.bits, self.grid.samples, amplitude_for(spec))
        row: Row = {
            "sndr_db": round(worst.sndr_db, 3),
            "loss_db": round(ideal - worst.sndr_db, 3),
            "worst_frequency": round(worst.frequency, 6),
            "worst_skew": worst.skew,
        }
        if self.version > 1:
            row["sfdr_db"] = round(min(each.sfdr_db for each in readings), 3)
            row["image_dbc"] = round(max(each.image_dbc for each in readings), 3)
        if self.monte_carlo:
            row |= self.monte_carlo.measure(spec, self.grid)
        if self.synthesis:
            from tiadc_rtl.synthesis.flow import synthesise  # other sweeps need not wait for Amaranth

            result = synthesise(spec, place=self.synthesis == "fmax")
            row |= {name: getattr(result, name) for name in SYNTHESIS_COLUMNS[self.synthesis]}
        return row


def checked_axes(over: Mapping[str, Iterable[Any]]) -> dict[str, list[Any]]:
    """Each key's distinct values, as types that survive a trip through JSON."""
    axes = {}
    for key, values in over.items():
        check_key(key)
        if isinstance(values, str) or not isinstance(values, Iterable):
            raise InputError(f"{key} is swept over {values!r}. Give a list of values.")
        # By repr, because 1 == True.
        axes[key] = list({repr(value): value for value in map(_plain, values)}.values())
    count = math.prod(map(len, axes.values()))
    if not axes or not count:
        raise InputError("there is nothing to sweep. Give a key and values, as in corrector.coef_bits=6:14.")
    if count > MAX_POINTS:
        raise InputError(
            f"the sweep has {count:,} points, and the limit is {MAX_POINTS:,}. Take fewer values."
        )
    return axes


def _plain(value: Any) -> Any:
    value = value.item() if isinstance(value, np.generic) else value
    keep = isinstance(value, int | str) or (isinstance(value, float) and math.isfinite(value))
    return value if keep else str(value)


def points(axes: Mapping[str, list[Any]]) -> list[Row]:
    """Every combination, with the last key changing fastest."""
    return [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]

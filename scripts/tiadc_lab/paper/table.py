"""Table I: the taps that each resolution needs, and what its coefficient bits cost."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from tiadc import reference
from tiadc.spec import Spec
from tiadc.support.arrays import Floats
from tiadc_lab.paper.comparison import Row
from tiadc_lab.paper.experiment import BIT_TRUE, ENGINES, FLOATING_POINT, SKEW, TOP_OF_BAND, Record
from tiadc_lab.reporting import plots

PUBLISHED_TAPS = {10: 29, 12: 47, 14: 67, 16: 123}
LENGTH_LOSS_DB = 1.0
COEFFICIENT_LOSS_DB = 0.1
LENGTHS = range(11, 161, 2)
SKEWS = np.linspace(0, SKEW, 51)[1:]  # a negative skew only reverses the filter in time
_EXACT_BITS = 22  # coefficients this long cost nothing


def length_losses(bits: int) -> Floats:
    """dB under an ideal converter at the top of the band and the largest skew, as [engine, length]."""
    record, ideal = Record.of(bits, SKEW, TOP_OF_BAND), Record.of(bits, 0, TOP_OF_BAND).sndr()
    specs = (Spec.load(f"paper-{bits}", {"corrector.taps": taps}) for taps in LENGTHS)
    sndr = [[record.sndr(each.frozen(spec, record)) for each in ENGINES] for spec in specs]
    return np.asarray(ideal - np.array(sndr).T)


def least_length(losses: Floats, lengths: Sequence[int] = LENGTHS) -> float:
    """The length from which all longer ones pass, or NaN. A shorter one may pass by luck."""
    first = np.flatnonzero(losses > LENGTH_LOSS_DB).max(initial=-1) + 1
    return lengths[first] if first < len(lengths) else np.nan


def coefficient_losses(bits: int) -> Floats:
    """dB lost to the preset's coefficient word alone, as [engine, skew]."""
    spec = Spec.load(f"paper-{bits}")
    exact = spec.replace({"corrector.coef_bits": _EXACT_BITS})
    losses = []
    for skew in SKEWS:
        record = Record.of(bits, skew, TOP_OF_BAND)
        pairs = [
            (FLOATING_POINT.frozen(spec, record), _with_rounded_taps(spec, record)),
            (BIT_TRUE.frozen(exact, record), BIT_TRUE.frozen(spec, record)),
        ]
        losses.append([record.sndr(long) - record.sndr(short) for long, short in pairs])
    return np.array(losses).T


def _with_rounded_taps(spec: Spec, record: Record) -> Floats:
    design, word = reference.design_of(spec), spec.formats["coefficient"]
    taps = word.real(word.quantise(design.coefficients(np.array([record.skew]))[0]))
    return record.through(lambda codes: reference.apply_taps(design, taps, codes))


def requirements(path: Path) -> list[Row]:
    losses = {bits: length_losses(bits) for bits in PUBLISHED_TAPS}
    _draw(path, losses)
    rows = [
        Row.of("Table I", f"{bits} bits: taps", taps, map(least_length, losses[bits]), 0)
        for bits, taps in PUBLISHED_TAPS.items()
    ]
    for bits in PUBLISHED_TAPS:
        cost, word = coefficient_losses(bits), Spec.load(f"paper-{bits}").corrector.coef_bits
        for where, values in ((f"d = {SKEW}", cost[:, -1]), ("worst d", cost.max(axis=1))):
            quantity = f"{bits} bits: loss to {word}-bit coefficients, {where} (dB)"
            rows.append(Row.of("Table I", quantity, COEFFICIENT_LOSS_DB, values))
    return rows


def _draw(path: Path, losses: dict[int, Floats]) -> None:
    with plots.figure() as (page, (axes,)):
        axes.axhline(LENGTH_LOSS_DB, color=plots.GREY, linestyle=":")
        for bits, (exact, bit_true) in losses.items():
            (line,) = axes.plot(LENGTHS, exact, label=f"{bits} bits: {least_length(exact):.0f} taps")
            axes.plot(LENGTHS, bit_true, ".", color=line.get_color(), markersize=4)
        axes.set(
            title=f"Table I, at {TOP_OF_BAND} fs", xlabel="Taps", ylabel="Loss of SNDR (dB)", ylim=(-0.2, 8)
        )
        axes.set_title("lines: floating point; dots: bit-true", loc="right", fontsize="medium")
        axes.legend(loc="upper right")
        plots.save(page, path)

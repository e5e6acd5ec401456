"""The figures of results whose commands draw none."""

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

from tiadc.spec import Spec

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from tiadc.vectors import VectorSet
    from tiadc_cocotb.runner.verdict import Report

_RECORD = 1 << 14


def correction(spec: Spec) -> "Figure":
    """A tone high in the band, with a quarter of the skew that the core takes, frozen at the true values."""
    from tiadc.converter import Converter
    from tiadc.replay import correct
    from tiadc.signals import coherent_frequency, in_zone
    from tiadc.spec.controls import REFERENCE
    from tiadc_lab.reporting import plots

    channels, zone, skew = spec.adc.channels, spec.adc.nyquist_zone, spec.corrector.skew_range / 4
    skews = [0.0, *(skew * (-1) ** channel for channel in range(channels - 1))]
    seen = coherent_frequency(0.9 * spec.corrector.band, _RECORD)
    converter = Converter(spec.adc.bits, skew=skews)
    codes = converter.sample(converter.full_scale_tone(in_zone(seen, zone)), 2 * _RECORD)
    known = {f"loop.initial_{name}": [REFERENCE[name]] * channels for name in spec.frame.estimates}
    values, _ = correct(spec.replace({**known, "loop.initial_skew": skews, "loop.freeze": True}), codes)
    middle = slice(_RECORD // 2, _RECORD // 2 + _RECORD)
    floor = -6.0 * spec.adc.bits - 60
    with plots.figure(rows=2, sharey=True) as (page, (top, bottom)):
        title = f"A tone with skews of {skew:.2g} samples"
        plots.draw_spectrum(
            top, codes[middle], seen, title=title, channels=channels, floor=floor, color=plots.RED
        )
        title = "Corrected with the true values"
        plots.draw_spectrum(bottom, values[middle], seen, title=title, channels=channels, floor=floor)
    return page


def set_lengths(sets: Sequence["VectorSet"]) -> "Figure":
    from tiadc_lab.reporting import plots

    with plots.figure(size=(7, 1.2 + 0.22 * len(sets))) as (page, (axes,)):
        axes.barh([each.name for each in sets], [each.beats for each in sets])
        axes.set(title="Golden vectors", xlabel="Length (beats)", ylabel="Set")
        axes.invert_yaxis()
    return page


def verdicts(report: "Report") -> "Figure":
    from tiadc_lab.reporting import plots

    counts = Counter((f"{case.bench} ({case.simulator})", case.passed) for case in report.cases)
    benches = sorted({bench for bench, _ in counts})
    good, bad = ([counts[bench, passed] for bench in benches] for passed in (True, False))
    with plots.figure(size=(7, 1.4 + 0.22 * len(benches))) as (page, (axes,)):
        axes.barh(benches, good, color=plots.GREEN, label="passed")
        axes.barh(benches, bad, left=good, color=plots.RED, label="failed")
        axes.set(title="The Verilog against the model", xlabel="Tests (count)", ylabel="Bench")
        axes.invert_yaxis()
        page.legend(loc="outside right upper")
    return page

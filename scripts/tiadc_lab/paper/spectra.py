"""Figs. 8 and 9: spectra before and after the loop has converged, blind, at the paper's own µ."""

from collections.abc import Sequence
from pathlib import Path

from tiadc.metrics import levels, measure, spectrum
from tiadc.spec import Spec
from tiadc.support.arrays import Floats, Ints
from tiadc_lab.paper.comparison import Row
from tiadc_lab.paper.experiment import BIT_TRUE, ENGINES, SKEW, Record
from tiadc_lab.reporting import plots

CONVERGED = 1 << 27  # samples: 13 time constants of Fig. 8, and 9 of Fig. 9
# With the tones exactly fs/4 apart, a fifth-order product of the quantiser would fall on each image.
TWO_TONES = (0.1, 0.3501)
TWO_TONE_SAMPLES = 1 << 20  # puts the noise in a bin under the images that the paper reports
LONGER_COEF_BITS = 14  # the paper's figures have exact coefficients; ten bits leave images near −90 dBc
_FLOOR_DB = -130


def images(record: Record, values: Floats | Ints) -> Floats:
    """Each tone's image, in dB against that tone."""
    tones = [tone.frequency for tone in record.tones]
    found = levels(values, [*tones, *(0.5 - each for each in tones)])
    return found[len(tones) :] - found[: len(tones)]


def two_tone_record() -> Record:
    return Record.of(10, SKEW, *TWO_TONES, samples=TWO_TONE_SAMPLES)


def one_tone(path: Path) -> list[Row]:
    record, spec = Record.of(10, SKEW, 0.1), Spec.load("paper-10")
    outputs = [engine.blind(spec, record, CONVERGED) for engine in ENGINES]
    _draw(path, "Fig. 8", record, outputs, [engine.name for engine in ENGINES])
    before, *after = (measure(values, record.tones[0].frequency) for values in (record.codes, *outputs))
    return [
        Row.of("Fig. 8(a)", "SNDR (dB)", 49.76, [before.sndr_db] * 2),
        Row.of("Fig. 8(a)", "SFDR (dB)", 50.05, [before.sfdr_db] * 2),
        Row.of("Fig. 8(b)", "SNDR (dB)", 61.96, (each.sndr_db for each in after)),
        Row.of("Fig. 8(b)", "SFDR, image alone (dB)", 91.97, (-each.image_dbc for each in after)),
        Row.of("Fig. 8(b)", "SFDR, with quantiser harmonics (dB)", 91.97, (each.sfdr_db for each in after)),
    ]


def two_tones(path: Path) -> list[Row]:
    record, published = two_tone_record(), Spec.load("paper-10")
    longer = published.replace({"corrector.coef_bits": LONGER_COEF_BITS})
    exact, long_words = (engine.blind(longer, record, CONVERGED) for engine in ENGINES)
    names = [ENGINES[0].name, f"{BIT_TRUE.name}, {LONGER_COEF_BITS}-bit coefficients"]
    _draw(path, "Fig. 9", record, [exact, long_words], names)
    rows = [
        Row.of("Fig. 9(a)", f"image of {tone.frequency:.2f} fs (dBc)", paper, [level] * 2, 1)
        for tone, paper, level in zip(record.tones, (-50, -39), images(record, record.codes), strict=True)
    ]
    for spec, values in ((longer, long_words), (published, BIT_TRUE.blind(published, record, CONVERGED))):
        after = [images(record, each) for each in (exact, values)]
        for which, paper, pick in (("higher", -93, max), ("lower", -103, min)):
            quantity = f"{which} image, {spec.corrector.coef_bits}-bit coefficients (dBc)"
            rows.append(Row.of("Fig. 9(b)", quantity, paper, map(pick, after), 1))
    return rows


def _draw(path: Path, figure: str, record: Record, outputs: Sequence[Floats], names: Sequence[str]) -> None:
    titles = [f"{figure}(a), uncorrected", *(f"{figure}(b), {name}" for name in names)]
    amplitude = record.tones[0].amplitude * record.converter.full_scale
    signals: list[Floats | Ints] = [record.codes, *outputs]
    with plots.figure(rows=len(titles), size=(7, 6.6)) as (page, panels):
        for axes, title, values in zip(panels, titles, signals, strict=True):
            plots.draw_levels(axes, *spectrum(values, amplitude), title=title, floor=_FLOOR_DB)
            found = images(record, values)
            axes.plot([0.5 - tone.frequency for tone in record.tones], found, ".", color=plots.RED)
            notes = [f"image {level:.1f} dBc".replace("-", "−") for level in found[::-1]]
            if len(record.tones) == 1:
                notes.insert(0, f"SNDR {record.sndr(values):.2f} dB")
            axes.set_title(", ".join(notes), loc="right", fontsize="medium")
            axes.label_outer()
        plots.save(page, path)

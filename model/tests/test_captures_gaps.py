"""Lost rows are refused, and what only looks like them is read."""

import numpy as np
import pytest

from tiadc.captures import read_capture
from tiadc.captures.blanks import judge
from tiadc.captures.source import Blanks, Source
from tiadc.converter import Converter
from tiadc.errors import InputError
from tiadc.signals import Tone

CONVERTER = Converter(10, (0, 3), (1, 1.01), (0, 0.02), noise=0.5)
CODES = CONVERTER.sample(Tone(0.1013, 0.9), 2048).tolist()
NOISE = np.random.default_rng(1).integers(-400, 400, 2048).tolist()
LOST = [250, 450, 750, 1100, 1500, 1750]


@pytest.fixture
def read(tmp_path):
    def save_and_read(lines, end="\n", **options):
        (tmp_path / "a.csv").write_bytes("".join(f"{line}{end}" for line in lines).encode())
        return read_capture(tmp_path / "a.csv", **options)

    return save_and_read


def timed(times, layout, lost=()):
    rows = [f"{time:{layout}},{code}" for time, code in zip(times, CODES, strict=True)]
    return ["Time,CH1", *np.delete(rows, list(lost))]


@pytest.mark.parametrize(
    ("step", "layout", "lost"),
    [
        (1e-9, ".9e", LOST),
        (4e-10, ".4e", LOST),
        (1e-9, ".9f", LOST),
        (1e-9, "g", LOST),
        (1e-9, ".6e", range(250, 2048, 4)),
        (4e-10, ".9f", range(250, 270)),
    ],
)
def test_gaps_that_the_digits_prove_are_refused(read, step, layout, lost):
    with pytest.raises(InputError, match="line 252, so rows are missing"):
        read(timed(step * np.arange(2048), layout, lost))


@pytest.mark.parametrize("step", [4e-10, 0.93e-9, 1.07e-9, 2.5e-9])
@pytest.mark.parametrize(("start", "layout"), [(0, ".9f"), (0, ".2e"), (-1e-6, ".3e"), (5e-6, ".4g")])
def test_a_clock_that_only_lacks_digits_is_read(read, step, start, layout):
    assert read(timed(start + step * np.arange(2048), layout), column="CH1").codes().tolist() == CODES


def test_a_clock_of_single_precision_is_read(read):
    times = (0.01 + 1e-9 * np.arange(2048)).astype("f4").tolist()
    assert read(timed(times, ".12e")).codes().tolist() == CODES


@pytest.mark.parametrize("lost", [65536, 65537, 139_998])
@pytest.mark.parametrize("step", [1, 1e-9])
@pytest.mark.parametrize("order", "CF")
def test_a_long_matrix_is_checked_to_its_end(tmp_path, lost, step, order):
    matrix = np.column_stack([step * np.arange(140_000), np.resize(CODES, 140_000)])
    np.save(tmp_path / "a.npy", np.asarray(np.delete(matrix, lost, axis=0), order=order))
    with pytest.raises(InputError, match=f"row {lost},"):
        read_capture(tmp_path / "a.npy")


@pytest.mark.parametrize("row", [12, 1001, 2030])
@pytest.mark.parametrize(
    ("layout", "cleared"), [("{}", ""), ("{},", ","), ("{}", "#####"), ("{}\t7", "###\t7")]
)
def test_a_cleared_sample_is_refused(read, row, layout, cleared):
    lines = [layout.format(code) for code in CODES]
    lines[row] = cleared
    with pytest.raises(InputError, match=f"line {row + 1} "):
        read(lines)


def test_a_cleared_sample_is_found_among_regular_blanks(read):
    with pytest.raises(InputError, match="is empty"):
        read([*CODES[:900], "", *CODES[901:]], end="\r\r\n")
    with pytest.raises(InputError, match="is empty"):
        read("" if n == 900 else f"{code}" + "\n" * (n % 256 == 255) for n, code in enumerate(CODES))


def warned(capture):
    return "channels are swapped" in " ".join(capture.assumptions)


@pytest.mark.parametrize(("codes", "doubt"), [(CODES, False), (NOISE, True)])
def test_an_empty_row_is_passed_over_with_a_warning_if_nothing_decides(read, codes, doubt):
    capture = read([*codes[:777], "", *codes[777:]])
    assert (capture.codes().tolist(), warned(capture)) == (codes, doubt)


def test_a_seam_between_two_records_is_no_cleared_sample(read):
    codes = CODES[:777] + CODES[1203:]
    capture = read([*codes[:777], "", *codes[777:]])
    assert (capture.codes().tolist(), warned(capture)) == (codes, True)


def test_layout_and_counters_leave_no_doubt(read):
    counted = [f"{n},{code}" for n, code in enumerate(NOISE)]
    for capture in (
        read(NOISE, end="\r\r\n"),
        read(f"{code}" + "\n" * (n % 300 == 299) for n, code in enumerate(NOISE)),
        read([*NOISE[:777], "", "# second block", *NOISE[777:]]),
        read(["n,x", *counted[:777], ",", *counted[777:]]),
    ):
        assert (capture.codes().tolist(), warned(capture)) == (NOISE, False)


def pairs(layout):
    return [layout(*pair) for pair in zip(CODES[::2], CODES[1::2], strict=True)]


@pytest.mark.parametrize(
    ("lines", "options"),
    [
        (["X"] * 40 + CODES, {}),
        (pairs("{},{}".format), {"channels": 2}),
        (pairs("{1},{0}".format), {"channels": 2, "order": "reverse"}),
        (pairs(lambda early, late: f"{late % 65536:04x}{early % 65536:04x}"), {"lanes": 2, "radix": "hex"}),
        (["data,valid", *(row for code in CODES for row in (f"{code},1", "0,0"))], {}),
    ],
    ids=["unfilled start", "columns", "order", "lanes", "handshake"],
)
def test_a_blank_is_judged_at_its_place_among_the_samples(read, lines, options):
    capture = read([*lines[:777], "", *lines[777:]], **options)
    assert (capture.codes().tolist(), capture.warnings) == (CODES, ())
    assert "runs on unbroken" in " ".join(capture.assumptions)
    with pytest.raises(InputError, match="line 778 is empty"):
        read([*lines[:777], "", *lines[778:]], **options)


def test_a_cleared_sample_in_noise_is_among_the_warnings(read):
    (warning,) = read([*NOISE[:777], "", *NOISE[778:]]).warnings
    assert warning.startswith("Nothing shows whether a sample was lost at blank line 778.")


def test_only_a_stretch_about_a_blank_is_looked_at():
    spans = []

    def tone(start, stop):
        spans.append((start, stop))
        return np.rint(400 * np.sin(0.6365 * np.arange(start, stop)))

    place = np.array([7_000_000])
    notes = judge(Source(10_000_000, tone, blanks=Blanks(place, place + 1, np.array([1]))), np.asarray)
    assert notes == ["The signal runs on unbroken across the blank lines."]
    assert np.abs(np.array(spans) - place).max() < 10_000

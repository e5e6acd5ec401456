import csv
import json

import numpy as np
import pytest

from tiadc import InputError, Spec
from tiadc.converter import Converter
from tiadc.metrics import measure
from tiadc.signals import coherent_frequency
from tiadc_lab.sweep import Grid, MonteCarlo, journal, run_sweep, tenancy
from tiadc_lab.sweep.axes import parse_values
from tiadc_lab.sweep.montecarlo import wilson_interval
from tiadc_lab.sweep.results import shortest_within_tolerance
from tiadc_lab.sweep.trial import coherent_figures, ideal_sndr, read_grid

COEF = "corrector.coef_bits"
TINY = Grid((0.2,), (0.01,), 1024)
QUICK = ("--frequencies", "0.1,0.45", "--skews", "0.01", "--samples", "1024", "--workers", "1")


def read_csv(folder):
    with (folder / "results.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def sweep(folder, over, source="paper-10", **options):
    return run_sweep(source, over, folder, workers=1, show_progress=False, **options)


@pytest.mark.parametrize("skews", [(), (-0.01, 0.01)])
def test_ten_coefficient_bits_cost_at_most_a_tenth_of_a_db(tmp_path, skews):
    results = sweep(tmp_path, {COEF: [4, 8, 9, 10, 11, 24]}, grid=Grid(skews=skews))
    worst = {row[COEF]: row["sndr_db"] for row in results.rows}
    assert worst[24] == pytest.approx(61.2, abs=0.1)  # Fig. 12 at 0.45 fs
    assert worst[24] - worst[10] <= 0.1
    assert worst[4] < 50
    assert [row[COEF] for row in results.shortest] == [9]


def test_the_command_writes_a_row_for_each_combination(cli, tmp_path):
    over = ("--over", f"{COEF}=8:9", "--over", "corrector.design=hann,kaiser")
    done = cli("sweep", *over, *QUICK, "-o", tmp_path, "--json")
    rows = read_csv(tmp_path)
    assert done.status == 0
    assert [(row[COEF], row["corrector.design"]) for row in rows] == [
        (bits, design) for bits in "89" for design in ("hann", "kaiser")
    ]
    assert [float(row["sndr_db"]) for row in rows] == [row["sndr_db"] for row in done.json["rows"]]
    assert (tmp_path / "sweep.png").read_bytes().startswith(b"\x89PNG")
    assert "data:image/png;base64," in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("4:6", [4, 5, 6]),
        ("11:15:2, 29", [11, 13, 15, 29]),
        ("0.1:0.3:0.1", [0.1, 0.2, 0.3]),
        ("-0.01:0.01:0.01", [-0.01, 0.0, 0.01]),
        ("true,sharp,auto", [True, "sharp", "auto"]),
    ],
)
def test_values_are_read_as_typed(text, values):
    assert repr(parse_values(text)) == repr(values)


@pytest.mark.parametrize(
    ("arguments", "cure"),
    [
        (["--over", "corrector.coef_bit=8"], "Did you mean corrector.coef_bits"),
        (["--over", f"{COEF}=8", "--set", "adc.bit=8"], "Did you mean adc.bits"),
        (["--over", COEF], "has no values"),
        (["--over", f"{COEF}="], "empty value"),
        (["--over", f"{COEF}=12:8"], "lower end first"),
        (["--over", f"{COEF}=8:12:0"], "step above 0"),
        (["--over", f"{COEF}=8:11:2"], "steps over"),
        (["--over", f"{COEF}=8:x"], "not a range"),
        (["--over", "corrector.band=0.3:0.4"], "needs a step"),
        (["--over", f"{COEF}=1:99999999999"], "larger step"),
        (["--over", f"{COEF}=1:1000", "--over", "adc.bits=1:1000"], "limit is 100,000"),
        (["--over", f"{COEF}=8", "--over", f"{COEF}=9"], "swept twice"),
        (["--over", "corrector.taps=28,30"], "every point of the sweep failed"),
        (["--over", f"{COEF}=8", "--frequencies", "0.7"], "outside Nyquist zone 1"),
        (["--over", f"{COEF}=8", "--frequencies", "1e6"], "fraction of fs"),
        (["--over", f"{COEF}=8", "--skews", "nan"], "must be numbers"),
        (["--over", f"{COEF}=8", "--samples", "1000"], "power of two"),
        (["--over", f"{COEF}=8", "--settle", 10**12], "0 to 4,294,967,296"),
        (["--over", f"{COEF}=8", "--workers", "0"], "1 or more"),
        (["--over", f"{COEF}=8", "--trials", "0"], "trials"),
        (["--over", f"{COEF}=8", "--sigma-gain", "0.01"], "need --trials"),
    ],
)
def test_bad_input_is_refused_and_claims_no_folder(cli, tmp_path, arguments, cure):
    done = cli("sweep", *QUICK, *arguments, "-o", tmp_path)
    assert done.status == 2
    assert cure in done.err
    assert not list(tmp_path.iterdir())


def test_default_skews_say_what_they_miss_and_range_covers_it(cli, tmp_path):
    wide = [
        "sweep",
        "full-12",
        "--set",
        "corrector.skew_range=0.06",
        "--over",
        f"{COEF}=9:16",
        "--workers",
        1,
    ]
    wide += ["--frequencies", "0.2,0.3", "--samples", 2048, "--json"]
    part = cli(*wide, "-o", tmp_path / "part").json
    whole = cli(*wide, "-o", tmp_path / "whole", "--skews", "range").json
    assert (part["skews_covered"], whole["skews_covered"]) == ([-0.01, 0.01], [-0.06, 0.06])
    assert "--skews range" in part["warnings"][0]
    assert not whole["warnings"]
    assert whole["shortest"][0][COEF] > part["shortest"][0][COEF]


def test_a_refused_point_is_a_row_with_its_reason(cli, tmp_path):
    done = cli("sweep", "--over", "corrector.taps=27:29", *QUICK, "-o", tmp_path)
    rows = read_csv(tmp_path)
    assert done.status == 0
    assert "1 of 3 points failed" in done.out
    assert [bool(row["sndr_db"]) for row in rows] == [True, False, True]
    assert "must be odd" in rows[1]["error"]


def test_users_text_stays_text(tmp_path):
    names = ["core", "=1+1", "@a", "-b", '<b>"x",\ny</b>']
    sweep(tmp_path, {"name": names, "loop.initial_skew": [-0.001]}, grid=Grid((0.1,), (0.01,), 256))
    rows = read_csv(tmp_path)
    assert [row["name"] for row in rows] == ["core", "'=1+1", "'@a", "'-b", names[-1]]
    assert rows[0]["loop.initial_skew"] == "-0.001"
    page = (tmp_path / "report.html").read_text()
    assert "<b>" not in page
    assert "&lt;b&gt;" in page


def test_a_lucky_short_word_is_not_the_shortest():
    rows = [{COEF: bits, "sndr_db": db} for bits, db in [(4, 62.0), (5, 60.0), (6, 61.15), (7, 61.2)]]
    assert shortest_within_tolerance(rows, COEF)[COEF] == 6


def test_keys_left_out_are_derived_for_each_point(tmp_path):
    rows = sweep(tmp_path, {"adc.bits": [6, 16]}, grid=Grid((0.1,), (0.0,))).rows
    assert [row["loss_db"] for row in rows] == pytest.approx([0, 0], abs=1e-3)
    assert [row["sndr_db"] for row in rows] == pytest.approx([37.6, 98.1], abs=0.3)


def test_the_default_grid_follows_the_spec():
    spec = Spec.load(
        "paper-10", {"adc.nyquist_zone": 2, "corrector.skew_range": 0.004, "corrector.band": 0.4}
    )
    readings = list(read_grid(spec, Grid()))
    tones, skews = [each.frequency for each in readings], [each.skew for each in readings]
    assert (min(tones), max(tones)) == pytest.approx((0.6, 0.9), abs=2e-4)
    assert (min(skews), max(skews)) == (-0.004, 0.004)
    assert min(readings).sndr_db > 61.5


@pytest.mark.parametrize("frequency", [0.01, 0.45, 0.8, 1.3])
def test_the_quick_figures_are_the_sine_fits(frequency):
    converter = Converter(12, offset=(3, -2, 0, 1), gain=(0.9, 0.901, 0.9, 0.898), skew=(0, 0.001, 0, 0))
    tone = converter.full_scale_tone(coherent_frequency(frequency, 4096), 0.3)
    codes = converter.sample(tone, 4096)
    fit = measure(codes, tone.frequency, 4)
    expected = (fit.sndr_db, fit.sfdr_db, fit.image_dbc)
    assert coherent_figures(codes, tone.frequency, 4) == pytest.approx(expected, abs=1e-6)
    assert ideal_sndr(12, 4096) == pytest.approx(74.0, abs=0.2)


def test_loop_keys_matter_only_when_the_core_adapts(tmp_path):
    over, tone = {"loop.mu_shift": [12, 23]}, {"frequencies": (0.1,), "skews": (0.01,)}
    frozen = sweep(tmp_path / "frozen", over, grid=Grid(**tone))
    blind = sweep(tmp_path / "blind", over, grid=Grid(**tone, settle=(1 << 20) + 1))
    assert "--settle" in frozen.warnings[0]
    assert not blind.warnings
    assert blind.rows[0]["sndr_db"] > 61.5
    assert 49.8 < blind.rows[1]["sndr_db"] < 52


def test_yield_is_the_share_of_skews_that_the_range_covers(tmp_path):
    trials = MonteCarlo(200, skew=0.01, seed=3)
    over = {"corrector.skew_range": [0.01, 0.06]}
    narrow, wide = sweep(tmp_path, over, "full-10", grid=Grid((0.2,), (0.0,), 2048), monte_carlo=trials).rows
    skews = np.abs(np.random.default_rng(3).normal(size=(200, 3))[:, 0]) * 0.01
    # At this tone, 1 dB allows about 0.0007 of skew left over.
    assert np.mean(skews < 0.0102) <= narrow["yield"] <= np.mean(skews < 0.011)
    assert narrow["yield_low"] < 0.71 < narrow["yield_high"]
    assert wide["yield"] > 0.95


def test_yield_needs_the_loop_for_each_mismatch(cli, tmp_path):
    over = ("--over", "loop.gain=false,true", "--over", "loop.offset=false,true")
    trials = ("--trials", 20, "--sigma-skew", 0.002, "--sigma-gain", 0.01, "--sigma-offset", 3)
    rows = cli("sweep", "full-10", *over, *trials, *QUICK, "-o", tmp_path, "--json").json["rows"]
    assert max(row["yield"] for row in rows[:3]) < 0.3
    assert rows[3]["yield"] > 0.9


def test_the_yield_interval_is_wilsons():
    from scipy.stats import binomtest

    for passed in (0, 37, 50):
        expected = binomtest(passed, 50).proportion_ci(method="wilson")
        assert wilson_interval(passed, 50) == pytest.approx(tuple(expected), abs=1e-6)


@pytest.mark.parametrize(
    ("change", "named"),
    [
        (["--over", f"{COEF}=8,10"], COEF),
        (["--over", f"{COEF}=8,9", "--set", "corrector.taps=21"], "corrector.taps"),
        (["--over", f"{COEF}=8,9", "--settle", "64"], "settle"),
    ],
)
def test_another_sweep_in_the_folder_is_neither_mixed_nor_lost(cli, tmp_path, change, named):
    (tmp_path / "notes.txt").write_text("mine")
    cli("sweep", "--over", f"{COEF}=8,9", *QUICK, "-o", tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    refused = cli("sweep", *change, *QUICK, "-o", tmp_path)
    assert refused.status == 2
    assert f"differs in {named}" in refused.err
    assert cli("sweep", "--over", "corrector.taps=2", *QUICK, "-o", tmp_path, "--overwrite").status == 2
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before

    assert cli("sweep", *change, *QUICK, "-o", tmp_path, "--overwrite", "--json").json["resumed"] == 0
    assert cli("sweep", *change, *QUICK, "-o", tmp_path, "--json").json["resumed"] == 2
    assert (tmp_path / "notes.txt").read_text() == "mine"


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("results.csv", "mine", "not from a sweep"),
        ("points.jsonl", "mine", "not the record of a sweep"),
        ("points.jsonl", json.dumps({"format_version": 3}), "Upgrade tiadc"),
    ],
)
def test_files_that_cannot_be_resumed_are_left_alone(tmp_path, name, text, cause):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=cause):
        sweep(tmp_path, {COEF: [8]})
    assert [path.read_text() for path in tmp_path.iterdir()] == [text]


def test_a_folder_takes_one_sweep_at_a_time(tmp_path):
    with tenancy.sole_sweep(tmp_path), pytest.raises(InputError, match="another sweep is running"):
        sweep(tmp_path, {COEF: [8]}, grid=TINY, overwrite=True)
    (tmp_path / tenancy.LOCK).touch()  # as a kill leaves it
    assert not sweep(tmp_path, {COEF: [8]}, grid=TINY).failed


def test_the_old_results_last_until_the_sweep_that_replaces_them_is_whole(tmp_path, monkeypatch):
    sweep(tmp_path, {COEF: [8]}, grid=TINY)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    add = journal.Journal.add

    def stop_after_one(*arguments):
        add(*arguments)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(journal.Journal, "add", stop_after_one)
        sweep(tmp_path, {COEF: [9, 10]}, grid=TINY, overwrite=True)
    assert {path: path.read_bytes() for path in before} == before
    assert sweep(tmp_path, {COEF: [9, 10]}, grid=TINY).resumed == 1
    assert set(tmp_path.iterdir()) == set(before)
    assert [row[COEF] for row in read_csv(tmp_path)] == ["9", "10"]


def test_half_a_released_sweep_is_finished_in_its_own_format(root, tmp_path):
    released = root / "model/tests/released/sweep-1-full"
    (tmp_path / "points.jsonl").write_text((released / "points.jsonl").read_text().rpartition("\n")[0])
    (tmp_path / "results.csv").write_text("from the earlier run")
    assert sweep(tmp_path, {COEF: [6, 10]}, "full-10", grid=Grid((0.1,), settle=16384)).resumed == 1
    for name in ("points.jsonl", "results.csv"):
        assert (tmp_path / name).read_text() == (released / name).read_text()
    assert not list(tmp_path.glob("*.orig"))


def test_with_no_folder_nothing_is_written_and_the_text_has_the_yield(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    results = sweep(None, {COEF: [3, 12]}, Spec.load("full-10"), grid=TINY, monte_carlo=MonteCarlo(4))
    assert [line.split()[-1] for line in results.text().splitlines()[1:4:2]] == ["Yield", "100.0%"]
    assert results.figure().axes[-1].get_xlabel() == f"{COEF} (bits)"
    assert results.facts()["files"] == list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("key", "short", "long"),
    [
        ("stages", 1, 3),
        ("taps", 15, 45),
        ("early_taps", 3, 25),
        ("coef_bits", 5, 14),
        ("sample_bits", 5, 14),
        ("derivative_bits", 4, 14),
        ("skew_bits", 5, 16),
        ("gain_bits", 5, 16),
        ("trim_bits", 0, 6),
        ("term_bits", 4, 12),
    ],
)
def test_each_length_of_a_cascade_shows_in_its_sweep(key, short, long):
    keys = {"adc.channels": 8, "adc.first_channel": 3, "corrector.terms": 3, "stream.lanes": 2}
    grid = Grid((0.2, 0.45), (0.0093,), 2048)
    few, many = sweep(
        None, {f"corrector.{key}": [short, long]}, "spectral-12", overrides=keys, grid=grid
    ).rows
    assert many["loss_db"] < 1.2
    assert few["loss_db"] > many["loss_db"] + 1


def test_a_line_cut_short_is_measured_again(tmp_path):
    over, grid = {COEF: [8, 9, 10]}, Grid((0.1,), (0.01,), 256)
    whole = sweep(tmp_path, over, grid=grid)
    points = tmp_path / "points.jsonl"
    points.write_bytes(points.read_bytes()[:-20])
    again = sweep(tmp_path, over, grid=grid)
    assert (again.resumed, again.to_csv()) == (2, whole.to_csv())
    assert sweep(tmp_path, over, grid=grid).resumed == 3


@pytest.mark.long
def test_synthesis_columns_count_a_multiplier_a_tap(tmp_path):
    small = {"detector.hilbert": "delay", "corrector.skew_bits": 6}
    short, long = sweep(tmp_path, {"corrector.taps": [3, 7]}, overrides=small, synthesis="fmax").rows
    assert long["multipliers"] - short["multipliers"] == 4
    assert long["luts"] > short["luts"] > 100
    assert 50 < float(read_csv(tmp_path)[0]["fmax_mhz"]) < 400

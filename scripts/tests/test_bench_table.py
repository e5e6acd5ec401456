"""The table of `tiadc bench`, held against cores whose behaviour is known."""

import numpy as np
import pytest

from tiadc import Spec
from tiadc.converter import Converter
from tiadc.suite import SIGNALS
from tiadc_lab.benchmarks.requirements import DRIFT_SAMPLES, START, cases
from tiadc_lab.benchmarks.table import judge

SHORT = {"scale": 0.001, "draws": 1, "workers": 1}


def figures(table, core):
    return {(run.row, run.signal): run.figure_db for run in table.runs if run.core == core}


def test_a_core_that_holds_the_true_values_meets_only_the_rows_that_need_no_learning():
    truth = {
        f"loop.initial_{name}": getattr(Converter.drawn(12, 4), name) for name in ("skew", "gain", "offset")
    }
    spec = Spec.load("spectral-12", {"adc.channels": 4, "loop.estimator": "none", **truth})
    table = judge(spec, "known", signals=["high tone", "silence"], **SHORT)
    missed = {row["row"] for row in table.facts()["rows"] if row["met"] < row["runs"]}
    assert missed == {"revealing", "matched", "jump"}
    assert (
        figures(table, "known")["lock", "high tone"]
        < 1
        < 25
        < figures(table, "no correction")["lock", "high tone"]
    )
    assert "revealing: high tone, draw 0" in table.text()
    assert "not LOCKED" in table.text()


def test_the_table_shows_the_harm_that_the_papers_loops_do(cli):
    options = ["--scale", 0.05, "--draws", 1, "--workers", 1, "--row", "matched", "--row", "lock"]
    options += ["--signal", "PAM4 at fs/2 baud", "--signal", "chirp"]
    table = cli("bench", "spectral-12", "--set", "loop.estimator=none", *options, "--json").json["signals"]
    matched, lock = (row["worst_db"] for row in table["rows"])
    assert matched["full-12"] > 30
    assert matched["spectral-12"] == matched["no correction"] == 0
    assert lock["spectral-12"] == lock["no correction"] == pytest.approx(24.4, abs=1)
    assert table["false_locks"]["full-12"] > table["false_locks"]["spectral-12"] == 0


def test_the_runs_have_the_lengths_and_the_mismatch_that_the_rows_name():
    spec = Spec.load("spectral-14", {"adc.channels": 4, "corrector.terms": 4})
    by_row = {case.row: case for case in cases(spec, 1, 1.0, list(SIGNALS))}
    taught = np.array(by_row["lock"].before[0].converter.skew)
    assert [by_row[row].heard.samples // 4 for row in ("revealing", "lock", "jump")] == [2**18, 2**20, 2**21]
    _, drifting, samples = by_row["drift"].heard
    first, last = (drifting.skew + np.array(drifting.drift) * at for at in (START, START + samples))
    assert (samples, first) == (DRIFT_SAMPLES, pytest.approx(taught))
    assert np.abs(last - first) == pytest.approx([0, 0.002, 0.002, 0.002])
    assert np.abs(by_row["jump"].heard.converter.skew - taught) == pytest.approx([0, 0.005, 0.005, 0.005])
    for signal, converter, _ in by_row["clipping"].before[1:]:
        assert np.mean(converter.sample(signal, 9999) == 8191) > 0.01
    assert any(by_row["bandwidth"].heard.converter.droop)


@pytest.mark.parametrize(
    ("arguments", "cure"),
    [
        (["--row", "locks"], "wrong-lock"),
        (["--signal", "noise"], "noise to 0.45"),
        (["--row", "bandwidth"], "corrector.terms"),
        (["full-10", "--only", "speed"], "--only signals"),
    ],
)
def test_bad_input_names_its_cure(cli, arguments, cure):
    done = cli("bench", *arguments)
    assert (done.status, cure in done.err) == (2, True)

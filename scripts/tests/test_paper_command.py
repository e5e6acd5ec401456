"""`tiadc paper` against the published numbers."""

import json
import re
import subprocess
import sys

import numpy as np
import pytest

from tiadc_lab.paper.comparison import Row, markdown
from tiadc_lab.paper.table import least_length

ENGINES = ("floating_point", "bit_true")


@pytest.fixture(scope="module")
def paper(tmp_path_factory):
    """One run of the command, as its folder, its JSON and its progress."""
    folder = tmp_path_factory.mktemp("paper")
    command = [sys.executable, "-m", "tiadc_cli", "paper", "-o", folder, "--json"]
    done = subprocess.run(command, capture_output=True, check=True, encoding="utf-8")
    return folder, json.loads(done.stdout), done.stderr


def test_every_published_number(paper, root):
    """One test, so that parallel workers do not each run the command."""
    folder, facts, progress = paper

    def ours(source, quantity, suffix=""):
        rows = [row for row in facts["rows"] if row["source"] == source and quantity in row["quantity"]]
        assert rows, (source, quantity)
        return np.array([[row[engine + suffix] for engine in ENGINES] for row in rows])

    def differences(source, quantity=""):
        return ours(source, quantity, "_difference")

    assert abs(differences("Fig. 8(a)")).max() <= 0.3
    assert abs(differences("Fig. 9(a)")).max() <= 0.3
    assert differences("Fig. 8(b)", "SNDR").min() >= -0.2
    assert differences("Fig. 8(b)", "image alone").min() >= 0
    assert differences("Fig. 9(b)", "14-bit").max() <= 0
    assert abs(differences("Fig. 10", "tone")).max() < 3e-4
    assert abs(differences("Fig. 10", "mean")).max() < 3e-3
    np.testing.assert_allclose(ours("Fig. 11", "SNDR").T, [[61.2, 52.7, 43.1]] * 2, atol=0.15)
    assert differences("Fig. 12").min() >= 0
    assert ours("Table I", "taps").T.tolist() == [[29, 47, 67, 123]] * 2
    at_the_papers_skew, worst = ours("Table I", "d = 0.01"), ours("Table I", "worst d")
    assert at_the_papers_skew.shape == (4, 2) and at_the_papers_skew.max() <= 0.1
    assert (worst > at_the_papers_skew).all()

    assert all(line.startswith("Reproducing the paper: ") for line in progress.splitlines())
    assert sorted([*facts["files"], str(folder / ".tiadc-paper.json")]) == sorted(map(str, folder.iterdir()))
    assert [path.read_bytes()[:4] for path in folder.glob("*.png")] == [b"\x89PNG"] * 6
    assert_same_table(
        (root / "docs/paper.md").read_text("utf-8"), (folder / "comparison.md").read_text("utf-8")
    )


def assert_same_table(page, table):
    """The docs show today's numbers, give or take another machine's rounding in the last digit."""
    lines = table.splitlines()
    shown = page[page.index(lines[0]) :].splitlines()[: len(lines)]
    for old, new in zip(shown, lines, strict=True):
        olds, news = (re.findall(r"-?\d+(?:\.\d+)?", line) for line in (old, new))
        for a, b in zip(olds, news, strict=True):
            assert abs(float(a) - float(b)) <= 1.5 * 10 ** -max(len(b.partition(".")[2]), 1), new


def test_a_length_that_passes_by_luck_does_not_count():
    assert least_length(np.array([5, 0.2, 1.4, 0.9, 0.1]), range(3, 13, 2)) == 9
    assert least_length(np.array([0.5, 0.2]), [3, 5]) == 3
    assert np.isnan(least_length(np.array([0.5, 2]), [3, 5]))


def test_the_table_has_differences_only_where_the_paper_has_a_number():
    lines = markdown([Row("A", "x", 50, 49.5, 50.25), Row("B", "y", None, 1, 2, decimals=0)]).splitlines()
    cells = [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines[2:]]
    assert cells == [["A", "x", "50", "49.50", "-0.50", "50.25", "+0.25"], ["B", "y", "", "1", "", "2", ""]]


def test_a_file_in_the_way_is_refused_at_once(cli, tmp_path):
    (tmp_path / "taken").write_text("mine")
    outcome = cli("paper", "-o", tmp_path / "taken")
    assert outcome.status == 2 and "not a folder" in outcome.err
    assert (tmp_path / "taken").read_text() == "mine"

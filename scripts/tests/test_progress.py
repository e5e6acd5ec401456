"""Progress on a terminal, and in a log."""

import itertools
import sys
from types import SimpleNamespace

from tiadc_lab.reporting import progress as module
from tiadc_lab.reporting.progress import progress


def test_a_terminal_gets_a_bar_on_standard_error(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    with progress("Work", 5, "step", done=2) as advance:
        advance(3)
    out, err = capsys.readouterr()
    assert out == "" and "5/5" in err


def test_a_day_of_work_leaves_a_few_plain_lines_in_a_log(capsys, monkeypatch):
    monkeypatch.setattr(module, "time", SimpleNamespace(monotonic=itertools.count().__next__))
    with progress("Work", 86_400, "step") as advance:
        for _ in range(86_400):
            advance(1)
    lines = capsys.readouterr().err.split("\n")[:-1]
    assert (len(lines), lines[0]) == (14, "Work: 10 of 86,400 steps in 10 s")
    assert all(line.isprintable() for line in lines)

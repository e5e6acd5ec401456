"""One record, saved with any mix of habits, gives its samples or a message that names the cause."""

import re

import pytest
from saving_habits import save

from tiadc.captures import read_capture
from tiadc.errors import InputError

LOST_ROW = re.compile(r"line \d+( is empty|, so rows are missing| while .* a row was lost there)")


def follow_the_advice(path, saved):
    """Read as a user would: give an option only once a message asks for it. None for a damaged file."""
    options = dict(saved.given)
    while True:
        try:
            capture = read_capture(path, **options)
        except InputError as error:
            capture, message = None, str(error)
        else:
            message = " ".join(capture.warnings)
        if saved.damaged and LOST_ROW.search(message):
            return None
        asked = {name.replace("-", "_") for name in re.findall(r"--([a-z-]+)", message)}
        cures = {name: saved.cures[name] for name in asked & (saved.cures.keys() - options.keys())}
        if not cures:
            assert capture, (message, saved.habits)
            return capture
        options |= cures


def check(path, seed):
    saved = save(seed)
    path.write_bytes(saved.data)
    capture = follow_the_advice(path, saved)
    assert (capture is None) == saved.damaged, (seed, saved.habits)
    if capture:
        assert capture.codes().tolist() == saved.codes.tolist(), (seed, saved.habits, capture.assumptions)


@pytest.mark.parametrize(
    "seeds", [range(200), pytest.param(range(200, 3000), marks=pytest.mark.long)], ids=["some", "many"]
)
def test_no_mix_of_habits_gives_other_samples(tmp_path, seeds):
    for seed in seeds:
        check(tmp_path / "a.csv", seed)

"""The benchmarks run and agree with themselves. Their figures are never held against a limit here."""

import pytest


def values(outcome, group):
    assert outcome.status == 0, outcome.err
    return {figure["name"]: figure["value"] for figure in outcome.json[group]}


def test_process_figures_cover_each_size(cli):
    outcome = cli("bench", "--only", "memory", "--only", "startup", "--scale", 0.004, "--json")
    assert "tiadc run, raw file of 0.4 million samples: memory" in values(outcome, "memory")
    assert "tiadc --help" in values(outcome, "startup")


@pytest.mark.long
def test_ratios_come_from_the_same_run(cli, verilator):
    outcome = cli(
        "bench", "--only", "speed", "--only", "sweep", "--only", "quality", "--scale", 0.01, "--json"
    )
    speed, sweep = values(outcome, "speed"), list(values(outcome, "sweep").values())
    ratio = speed["paper-10 model"] / speed["numpy.convolve, 29 float taps"]
    assert speed["paper-10 model over numpy.convolve"] == pytest.approx(ratio)
    assert sweep[2] == pytest.approx(sweep[0] / sweep[1])
    assert min(values(outcome, "quality").values()) > 60


def test_the_spectral_ratios_come_from_the_same_run(cli):
    speed = values(cli("bench", "--only", "spectral", "--scale", 0.001, "--json"), "spectral")
    for name in ("spectral-10, 2 channels, estimating", "spectral-14, 8 channels, no estimator"):
        ratio = speed[name] / speed["numpy.convolve, 29 float taps"]
        assert speed[f"{name} over numpy.convolve"] == pytest.approx(ratio)


@pytest.mark.long
def test_reading_is_measured_at_two_sizes(cli):
    reading = values(cli("bench", "--only", "reading", "--scale", 0.01, "--json"), "reading")
    assert reading["one row, 0.1 million numbers: memory"] > 0 and len(reading) == 12

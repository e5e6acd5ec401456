"""`tiadc run` on many channels, and its plot."""

import numpy as np
import pytest

from tiadc import Spec
from tiadc.converter import Converter
from tiadc.replay import Replay
from tiadc.suite import SIGNALS, loss
from tiadc_lab.run.course import Course
from tiadc_lab.run.plot import Windows, error_curve


def test_run_corrects_eight_channels_and_draws_it(cli, tmp_path):
    converter, signal = Converter.drawn(12, 8), SIGNALS["chirp"]
    np.save(tmp_path / "in.npy", converter.sample(signal, 30001))
    arguments = ["run", "spectral-12", "--set", "adc.channels=8", "--set", "loop.estimator=none"]
    arguments += ["--input", tmp_path / "in.npy", "-o", tmp_path / "out.npy", "--passes", 2]
    assert "corrects nothing" in cli(*arguments).out
    arguments += [
        f"--set=loop.initial_{name}={list(getattr(converter, name))}" for name in ("skew", "gain", "offset")
    ]
    facts = cli(*arguments, "--plot", tmp_path / "run.svg", "--json").json
    assert (facts["warnings"], facts["skew"]) == ([], pytest.approx(converter.skew, abs=1e-5))
    assert loss(np.load(tmp_path / "out.npy")[100:-100], signal, converter, 100) < 1
    drawing = (tmp_path / "run.svg").read_text()
    assert all(label in drawing for label in ("channel 7", "Error (LSB rms)", "LOCKED", "(samples)"))


@pytest.mark.parametrize(
    ("name", "meaning", "last"), [("high tone", "tone", 0.58), ("carrier", "last estimates", 0)]
)
def test_the_drawn_error_falls_from_the_mismatchs_to_the_noise(name, meaning, last):
    converter = Converter.drawn(12)
    replay = Replay(Spec.load("full-12"), 20000, 3)
    codes = converter.sample(SIGNALS[name], replay.length)
    course, windows = Course(replay), Windows(replay)
    for _, result in replay.run(lambda: np.array_split(codes, 7)):
        course.add(result.history)
        windows.add(result)
    curve = error_curve(windows, course.history, codes)
    uncorrected = np.sqrt((10 ** (loss(codes, SIGNALS[name], converter) / 10) - 1) / 3)
    assert meaning in curve.meaning
    assert curve.errors[0] == pytest.approx(uncorrected, rel=0.3 if last else 0.05)
    assert curve.errors[-1] == pytest.approx(last, abs=0.05)


def test_a_record_of_a_few_samples_still_has_a_plot(cli, tmp_path):
    np.save(tmp_path / "in.npy", [1, -2, 3])
    done = cli(
        "run", "--input", tmp_path / "in.npy", "-o", tmp_path / "out.npy", "--plot", tmp_path / "run.png"
    )
    assert (done.status, (tmp_path / "run.png").exists()) == (0, True)


def test_the_spectral_estimator_says_how_far_it_got(cli, tmp_path):
    converter = Converter.drawn(10)
    np.save(tmp_path / "in.npy", converter.sample(SIGNALS["two tones"], 2**19))
    np.save(tmp_path / "short.npy", converter.sample(SIGNALS["two tones"], 2**15))
    arguments = ["run", "spectral-10", "-o", tmp_path / "out.npy", "--json", "--input"]
    (warning,) = cli(*arguments, tmp_path / "short.npy").json["warnings"]
    assert "never moved" in warning
    assert "--passes 32" in warning
    facts = cli(*arguments, tmp_path / "in.npy").json
    assert (facts["warnings"], facts["flags"]) == ([], ["LOCKED"])
    (warning,) = cli(*arguments, tmp_path / "in.npy", "--set", "loop.initial_skew=-0.02").json["warnings"]
    assert "DISPUTED" in warning

import base64
from itertools import combinations

import matplotlib
import pytest

from tiadc.converter import Converter
from tiadc.signals import Tone
from tiadc_lab.reporting import plots


def test_a_long_spectrum_keeps_its_peaks_and_labels_only_real_spurs():
    codes = Converter(10, skew=(0, 0.01)).sample(Tone(0.100013, 0.99), 2**16)
    with plots.figure() as (_, (axes,)):
        plots.draw_spectrum(axes, codes, fs=1e9)
    megahertz, level = axes.lines[0].get_data()
    assert level[megahertz > 300].max() == pytest.approx(-50.06, abs=0.2)
    assert [text.get_text() for text in axes.texts] == ["image −50.1"]
    assert axes.get_xlabel() == "Frequency (MHz)"


def test_crowded_labels_do_not_overlap():
    codes = Converter(10, (0, 1, -3, 2), (1, 1.01, 1.02, 0.99)).sample(Tone(0.00613, 0.9), 2**14)
    with plots.figure() as (figure, (axes,)):
        plots.draw_spectrum(axes, codes, channels=4)
        figure.draw_without_rendering()
        boxes = [text.get_window_extent() for text in axes.texts]
    assert len(boxes) == 5
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))


@pytest.mark.parametrize("suffix", [".png", ".svg"])
def test_saving_repeats_and_leaves_nothing_behind(tmp_path, suffix):
    before = matplotlib.rcParams["axes.grid"]
    for name in "ab":
        with plots.figure(2) as (figure, (top, _)):
            top.plot([1, 3, 2])
            plots.save(figure, tmp_path / f"{name}{suffix}")
    first, second = tmp_path.iterdir()
    assert first.read_bytes() == second.read_bytes()
    assert matplotlib.rcParams["axes.grid"] == before


def test_a_data_uri_holds_a_png():
    with plots.figure() as (figure, _):
        assert base64.b64decode(plots.data_uri(figure).split(",")[1]).startswith(b"\x89PNG")

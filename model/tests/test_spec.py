"""Reading, deriving and refusing specs."""

import dataclasses
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tiadc import Spec, SpecError
from tiadc.fixed import Format, signed_digits
from tiadc.spec.presets import PRESETS
from tiadc.spec.sources import parse_assignment


def test_the_default_is_the_papers_design():
    spec = Spec.load()
    assert (spec.adc.bits, spec.corrector.taps, spec.corrector.coef_bits, spec.loop.mu_shift) == (
        10,
        29,
        10,
        23,
    )
    assert str(spec.formats["coefficient"]) == "s10.15"
    assert spec["detector.hilbert_taps"] == 21


@pytest.mark.parametrize("preset", PRESETS)
def test_a_resolved_spec_reads_back_the_same(preset, tmp_path):
    spec = Spec.load(preset)
    (tmp_path / "spec.toml").write_text(spec.to_toml())
    for copy in (Spec.load(tmp_path / "spec.toml"), pickle.loads(pickle.dumps(spec))):
        assert (copy, copy.digest, copy.formats) == (spec, spec.digest, spec.formats)
        assert np.array_equal(copy.frame.table, spec.frame.table)


def test_presets_have_different_hashes():
    assert len({Spec.load(preset).digest for preset in PRESETS}) == len(PRESETS)


def test_a_spec_is_frozen():
    spec = Spec.load()
    with pytest.raises(dataclasses.FrozenInstanceError):
        spec.name = "other"
    with pytest.raises(ValueError, match="frozen"):
        spec.loop.mu_shift = 3
    with pytest.raises(ValueError, match="read-only"):
        spec.datapath.table.values[0, 0] = 1


def test_keys_left_out_are_derived_afresh():
    wide = Spec.load("paper-10", {"loop.delay": 256}).replace({"adc.bits": np.int64(12)})
    assert (wide.stream.output_bits, wide.corrector.skew_bits, wide.loop.delay) == (16, 11, 256)
    assert wide.replace({"loop.delay": "auto"}).loop.delay < 256


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_a_file_overrides_its_base_however_it_was_saved(tmp_path, encoding, newline):
    text = '# µ is small\nbase = "paper-12"\nloop.initial_skew = [0, 0.01]\n[corrector]\ntaps = 31\n'
    (tmp_path / "mine.toml").write_bytes(text.replace("\n", newline).encode(encoding))
    expected = Spec.load("paper-12", {"corrector": {"taps": 31}, "loop.initial_skew": 0.01, "name": "b"})
    assert Spec.load(tmp_path / "mine.toml", {"name": "b"}) == expected


@pytest.mark.parametrize(
    ("text", "value"),
    [("12", 12), ("-.01", -0.01), ("1e-2", 0.01), ("True", True), ("hann", "hann"), ("[0, 0.01]", [0, 0.01])],
)
def test_assignments(text, value):
    assert parse_assignment(f"key = {text}") == ("key", value)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"corrector.tap": 29}, "Did you mean corrector.taps"),
        ({"mu_shift": 9}, "Did you mean loop.mu_shift"),
        ({"corrector": 3}, "unknown key corrector"),
        ({"corrector.taps": 28}, "must be odd: try 27 or 29"),
        ({"corrector.taps": 100001}, "255"),
        ({"corrector.taps": 29.5}, "integer"),
        ({"corrector.taps": True}, "integer"),
        ({"corrector.design": "remez"}, "'hann', 'kaiser' or 'minimax'"),
        ({"corrector.skew_range": float("nan")}, "finite"),
        ({"corrector.skew_bits": 16}, "Mbit.*calculated or farrow"),
        ({"corrector.skew_range": 0.2, "adc.nyquist_zone": 4}, "zone 4.*at most 0.1071"),
        ({"corrector.band": 0.2, "corrector.structure": "dual"}, "leaves no band"),
        (
            {"corrector.coef_bits": 2, "corrector.coefficients": "calculated", "corrector.order": 12},
            "too short",
        ),
        ({"detector.band_edge": 0.05, "adc.nyquist_zone": 2}, "ends of zone 2"),
        ({"detector.notch": 1}, "true, false or"),
        ({"detector.bits": 15}, "from 4 to 14"),
        ({"loop.initial_skew": 0.02}, "Widen corrector.skew_range"),
        ({"loop.initial_skew": [0.01, 0.01]}, "channel 0 is the reference"),
        ({"loop.initial_gain": 1.01}, "loop.gain = true"),
        ({"loop.period": 100}, "power of two"),
        ({"loop.delay": 2}, "at least"),
        ({"loop.fraction_bits": 36, "loop.period": 16384}, "limit is 63"),
        ({"stream.latency": 101}, "multiple of 2"),
        ({"stream.lanes": 6}, "power of two"),
        ({"name": "2fast"}, "Verilog identifier"),
        ({"name": "a-b"}, "Verilog identifier"),
        ({"name": "core\n"}, "Verilog identifier"),
        ({"name": "logic"}, "keyword"),
        ({"name": "clk"}, "ports"),
        ({"name": "std"}, "Verilator"),
        ({"name": "TOP"}, "Verilator"),
    ],
)
def test_refusals_name_the_cause(keys, message):
    with pytest.raises(SpecError, match=message):
        Spec.load("paper-10", keys)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("taps: 29", "not valid TOML"),
        ('base = "paper-11"', "no preset"),
        ("format_version = 3", "Upgrade"),
        ("[corector]\ntaps = 9", "Did you mean corrector.taps"),
    ],
)
def test_bad_files(tmp_path, text, message):
    (tmp_path / "bad.toml").write_text(text)
    with pytest.raises(SpecError, match=message):
        Spec.load(tmp_path / "bad.toml")


def test_a_misspelt_preset():
    with pytest.raises(SpecError, match="Did you mean paper-10"):
        Spec.load("paper10")


def test_minimax_keeps_the_small_image_of_a_low_tone_in_proportion():
    """Else the loop settles far from the true skew on such a tone."""
    spec = Spec.load("full-10")
    slope = spec.datapath.table.values[0] * spec.formats["table"].step / 2**-5
    omega = 2 * np.pi * np.linspace(0.01, 0.1, 10)
    response = np.exp(-1j * np.outer(np.pi - omega, np.arange(-10, 11))) @ slope
    assert response.imag / omega == pytest.approx(1, abs=0.07)


@given(st.integers(-(2**30), 2**30))
def test_signed_digits_sum_to_the_value_and_never_touch(value):
    digits = signed_digits(value)
    assert sum(sign << position for sign, position in digits) == value
    assert np.all(np.diff([position for _, position in digits]) >= 2)


ranges = st.builds(Format, st.integers(-9, 0), st.integers(0, 9), st.integers(0, 3))


@given(ranges, ranges, st.integers(0, 6))
def test_worst_case_ranges_are_exact(left, right, fraction):
    """Every width in the design comes from these rules, so here they face every operand."""

    def reals(word):
        return word.real(np.arange(word.low, word.high + 1))

    for bound, values in (
        (left + right, np.add.outer(reals(left), reals(right))),
        (left - right, np.subtract.outer(reals(left), reals(right))),
        (left * right, np.multiply.outer(reals(left), reals(right))),
        (left.rounded(fraction), np.floor(reals(left) * 2**fraction + 0.5) / 2**fraction),
    ):
        assert (bound.low * bound.step, bound.high * bound.step) == (values.min(), values.max())
        assert bound.full.low <= bound.low <= bound.high <= bound.full.high


@pytest.mark.parametrize(
    ("version", "monitor"),
    [("", "channel-0"), ("format_version = 1", "channel-0"), ("format_version = 2", "both")],
)
def test_a_files_version_says_what_its_base_means(version, monitor, tmp_path):
    (path := tmp_path / "spec.toml").write_text(f'{version}\nbase = "full-12"')
    assert Spec.load(path) == Spec.load("full-12", {"guard.monitor": monitor})


@pytest.mark.parametrize(
    ("name", "option"), [("irq", {"control.interrupt": True}), ("rst_n", {"control.reset": "active-low"})]
)
def test_a_name_is_refused_only_by_a_core_that_has_such_a_port(name, option):
    assert Spec.load("full-10", {"name": name}).name == name
    with pytest.raises(SpecError, match="one of this core's ports"):
        Spec.load("full-10", {"name": name} | option)

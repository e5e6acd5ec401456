import textwrap

import pytest


def test_one_number_is_channel_1_of_two(cli):
    facts = cli("spurs", "--frequency", 0.1, "--skew", 0.01, "--json").json
    assert (facts["skew"], facts["gain"]) == ([0, 0.01], [1, 1])
    assert (facts["sndr_db"], facts["sfdr_db"]) == pytest.approx((49.76, 50.05), abs=0.05)
    assert facts["spurs"][1] == {"kind": "offset", "frequency": 0.5, "dbc": None}


def test_four_channels_have_three_images_and_two_offset_tones(cli):
    text = cli("spurs", "--frequency", 0.31, "--gain", "1,1.002,0.999,1", "--offset", "0,2,-1,0").out
    assert (text.count("image"), text.count("offset")) == (3, 2)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--frequency 0.1 --skew 1ps", "not a number"),
        ("--frequency 0.1 --gain 0.01", "ratio"),
        ("--frequency 0.1 --gain 1,1,1 --skew 0.1", "3 channels"),
        ("--frequency 0.1 --amplitude nan", "finite"),
        *(
            (f"--frequency 0.1 --{name} 1e200", f"{name} of 1e+200 is too large")
            for name in ("offset", "gain", "skew", "jitter", "noise")
        ),
        ("--frequency 1e8", "not hertz"),
        ("--frequency 0.25", "own spurs"),
    ],
)
def test_bad_input_names_its_cause(cli, arguments, cause):
    outcome = cli("spurs", *arguments.split())
    assert outcome.status == 2
    assert cause in outcome.err


def test_the_largest_errors_that_are_taken_give_finite_figures(cli):
    errors = [f"--{name}=1e12" for name in ("offset", "gain", "skew", "noise")]
    facts = cli("spurs", "--frequency", 0.1, "--bits", 31, *errors, "--json").json
    assert None not in (facts["sfdr_db"], facts["sndr_db"])


def test_the_manuals_examples_are_current(cli, root):
    page = (root / "docs" / "measuring.md").read_text()
    assert textwrap.indent(cli("spurs", "--frequency", 0.1, "--skew", 0.01).out, "    ") in page
    names = {}
    exec(page.split("```python")[1].split("```")[0], names)
    assert names["mismatch"].from_wideband(names["wideband"]).skew[1] == pytest.approx(0.01, abs=0.001)


@pytest.mark.parametrize(("terms", "low", "high"), [(2, 50, 75), (4, 82, 120)])
def test_unequal_bandwidths_need_a_core_with_more_terms(cli, terms, low, high):
    core = ["spectral-14", "--set", "adc.channels=4", "--set", f"corrector.terms={terms}"]
    mismatch = ["--bandwidth", "1,1.01,0.99,1.02", "--gain", "1.01,1,1.02,1", "--offset", "9,2,3,4"]
    facts = cli("spurs", *core, "--frequency", 0.441, *mismatch, "--skew", "0.01,0,0.02,0.005", "--json").json
    assert facts["sfdr_db"] < 45
    assert low < facts["corrected"]["sfdr_db"] < high


def test_a_spec_alone_gives_the_spurs_of_its_initial_values(cli):
    facts = cli("spurs", "full-10", "--set", "loop.initial_skew=0.01", "--frequency", 0.1013, "--json").json
    assert facts["sfdr_db"] == pytest.approx(49.95, abs=0.1)
    assert facts["corrected"]["sndr_db"] == pytest.approx(facts["ceiling_db"], abs=0.2)
    assert "adc.channels" in cli("spurs", "spectral-10", "--frequency", 0.1013, "--skew", "0,0.01,0,0").err

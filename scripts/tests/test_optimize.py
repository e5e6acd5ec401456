import re
from dataclasses import replace

import numpy as np
import pytest

from tiadc import Calibrator, InputError, Spec
from tiadc.converter import Converter
from tiadc.metrics import sndr
from tiadc.signals import Tone, in_zone
from tiadc_lab.optimize import chopper, optimize, ranking, run
from tiadc_lab.optimize.confirmation import confirm
from tiadc_lab.optimize.cost import Area
from tiadc_lab.optimize.prediction import error_budget, extra_bits, fixed_errors
from tiadc_lab.optimize.requirement import SOURCE, TAPS, Candidate, Requirement
from tiadc_lab.response.residual import corrected_tone
from tiadc_lab.sweep.workers import Workers

QUIET = {"workers": 1, "show_progress": False}
ONE_FAMILY = {SOURCE: "farrow", "corrector.design": "minimax"}
MOST_TAPS = {10: 21, 12: 29, 14: 37, 16: 45}


@pytest.fixture(scope="module")
def ten_bits(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ten")
    (folder / "spec.toml").write_text("mine")
    return optimize(
        folder,
        overrides={"corrector.design": "minimax"},
        bits=10,
        band=0.45,
        skew=0.01,
        objective="taps",
        show_progress=False,
    )


def loss_by_sine_fit(spec, frequency, skew):
    """Shares neither its tones nor its metric with the optimiser."""
    converter = Converter(spec.adc.bits, skew=(0, skew))
    tone = converter.full_scale_tone(frequency, 0.2)
    calibrator = Calibrator(spec)
    calibrator.freeze()
    calibrator.load(skew=skew)
    output = calibrator.process(converter.sample(tone, 60_000)).values[1000:]
    return sndr(Converter(spec.adc.bits).sample(tone, 60_000), frequency) - sndr(output, frequency)


def assert_meets(spec, band, skew, loss):
    generator = np.random.default_rng(1)
    points = [(band - 1.234e-5, skew), (band - 1.234e-5, -skew)]
    points += zip(generator.uniform(0.01, band, 40), generator.uniform(-skew, skew, 40), strict=True)
    assert max(loss_by_sine_fit(spec, *point) for point in points) <= loss


def test_the_winner_meets_the_requirement_at_other_tones_and_skews(ten_bits):
    spec = Spec.load(ten_bits.directory / "spec.toml")
    assert spec == ten_bits.spec
    assert spec.corrector.taps <= MOST_TAPS[10]
    assert ten_bits.confirmation.loss_db <= 1
    assert_meets(spec, 0.45, 0.01, 1)


def test_every_form_is_tried_and_a_table_costs_far_more(ten_bits):
    assert {each.choice[SOURCE] for each in ten_bits.rivals} >= {"lut", "calculated"}
    assert 2 * ten_bits.winner.area.cost < ten_bits.rivals[-1].area.cost


def test_a_spec_that_was_there_is_kept(ten_bits):
    assert (ten_bits.directory / "spec.toml.orig").read_text() == "mine"


def test_the_report_holds_the_plot_the_budget_and_the_spec(ten_bits):
    page = (ten_bits.directory / "report.html").read_text()
    assert "data:image/png;base64," in page
    assert f"taps = {ten_bits.spec.corrector.taps}" in page
    for cause, loss in ten_bits.budget.items():
        assert f'<td>{cause.replace("_", " ")}</td><td class="number">{loss:.3f}</td>' in page


@pytest.mark.parametrize("bits", MOST_TAPS)
def test_short_filters_beat_table_one(bits):
    spec = Spec.load(f"full-{bits}")
    assert spec.corrector.taps <= MOST_TAPS[bits]
    assert confirm(spec, 0.01, Requirement.of("paper-10", {}).samples, Workers(1)).loss_db <= 1


@pytest.mark.long
@pytest.mark.parametrize("bits", [12, 14, 16])
def test_the_winners_beat_table_one(tmp_path, bits):
    spec = optimize(tmp_path, bits=bits, objective="taps", show_progress=False).spec
    assert spec.corrector.taps <= MOST_TAPS[bits]
    assert_meets(spec, 0.45, 0.01, 1)


@pytest.mark.parametrize(
    ("base", "keys", "skew"),
    [
        ("paper-10", {"corrector": {"coef_bits": 7, "skew_bits": 7}}, 0.01),
        ("paper-12", {"corrector.taps": 41, "stream.output_bits": 13}, 0.01),
        ("full-10", {"corrector.structure": "dual", "adc.nyquist_zone": 2, "corrector.taps": 23}, 0.02),
        ("full-10", {"corrector.structure": "cascade", "stream.output_bits": 12}, 0.03),
        ("full-10", {"corrector": {"skew_range": 0.3, "band": 0.3, "coef_bits": 14}}, 0.25),
    ],
)
def test_the_prediction_is_the_bit_true_loss(base, keys, skew):
    spec = Spec.load(base, keys)
    predicted = fixed_errors(spec, skew, thorough=True).loss(extra_bits(spec))
    assert predicted > 0.5
    assert confirm(spec, skew, 16384, Workers(1)).loss_db == pytest.approx(predicted, abs=0.17)
    assert sum(error_budget(spec, skew).values()) == pytest.approx(predicted)


@pytest.mark.parametrize(
    ("key", "value", "cause"),
    [
        ("corrector.taps", 27, "filter_length"),
        ("corrector.coef_bits", 7, "coefficient_rounding"),
        ("corrector.skew_bits", 6, "table_step"),
        ("stream.output_bits", 11, "output_rounding"),
    ],
)
def test_the_budget_blames_the_word_that_is_short(key, value, cause):
    roomy = {"corrector": {"taps": 61, "coef_bits": 14, "skew_bits": 11}, "stream.output_bits": 16}
    budget = error_budget(Spec.load("paper-10", roomy).replace({key: value}), 0.01)
    assert budget.pop(cause) > 0.4
    assert max(map(abs, budget.values())) < 0.1


def test_a_core_that_fails_bit_true_does_not_win():
    need = Requirement.of("paper-10", {}, bits=8)
    good = chopper.generous(need, {**ONE_FAMILY, TAPS: 21})
    flattered = Candidate({**good.choice, TAPS: 7}, 0.1)
    assert run._first_confirmed(need, [flattered, good], Workers(1), False)[0].choice == good.choice


def test_a_shorter_filter_wins_on_cost_only_within_the_cost_models_error():
    costs = {21: 1150, 23: 1070, 25: 1000}
    designs = [ranking.Priced({TAPS: taps}, 0.5, Area(cost, 0, 0, 0)) for taps, cost in costs.items()]
    assert ranking.preferred(designs, "cost").choice[TAPS] == 23
    assert ranking.preferred(designs, "taps").choice[TAPS] == 21


def test_a_design_is_priced_unless_one_of_its_form_is_shorter_all_round():
    rows = [("farrow", 21, 9), ("farrow", 23, 8), ("farrow", 23, 9), ("lut", 23, 9), ("lut", 25, 8)]
    designs = [Candidate({SOURCE: form, TAPS: taps, "bits": bits}, 0.5) for form, taps, bits in rows]
    assert ranking.lean(designs) == [designs[0], designs[1], designs[3]]


def test_the_command_keeps_the_base_and_the_keys_that_are_set(cli, tmp_path):
    pins = [f"--set={key}={value}" for key, value in (ONE_FAMILY | {TAPS: 15, "stream.lanes": 4}).items()]
    done = cli(
        "optimize",
        "full-10",
        "--bits",
        8,
        "--band",
        0.4,
        "--skew",
        0.04,
        "--loss",
        2,
        *pins,
        "-o",
        tmp_path,
        "--workers",
        1,
        "--json",
    )
    spec = Spec.load(tmp_path / "spec.toml")
    assert done.json["spec"] == spec.to_dict()
    assert (spec.adc.bits, spec.corrector.taps, spec.stream.lanes, spec.loop.gain) == (8, 15, 4, True)
    assert 1 < done.json["loss_db"] <= 2
    assert_meets(spec, 0.4, 0.04, 2)

    again = cli("optimize", tmp_path / "spec.toml", "-o", tmp_path)
    assert again.status == 2
    assert "would replace" in again.err


@pytest.mark.parametrize("taps", [7, pytest.param(15, marks=pytest.mark.long)])
def test_what_an_impossible_requirement_is_offered_is_possible(tmp_path, taps):
    pins = ONE_FAMILY | {TAPS: taps}
    with pytest.raises(InputError, match="nearest possible") as refusal:
        optimize(tmp_path, overrides=pins, bits=10, **QUIET)
    offers = dict(re.findall(r"--(\w+) (\d+(?:\.\d+)?)", str(refusal.value)))
    assert set(offers) == {"loss", "band", "skew", "bits"}
    assert not list(tmp_path.iterdir())
    for name, text in offers.items():
        request = {"bits": 10, name: int(text) if name == "bits" else float(text)}
        optimum = optimize(tmp_path, overrides=pins, **request, **QUIET)
        assert optimum.confirmation.loss_db <= request.get("loss", 1)


@pytest.mark.long
def test_a_band_too_wide_for_any_filter_is_refused(cli, tmp_path):
    done = cli("optimize", "--bits", 16, "--band", 0.495, "-o", tmp_path)
    assert done.status == 2
    assert "--band 0.49" in done.err


@pytest.mark.parametrize(
    ("arguments", "cure"),
    [
        (["--bits", 30], "18"),
        (["--band", 0.5], "0.495"),
        (["--skew", 0], "above 0"),
        (["--skew", "nan"], "above 0"),
        (["--skew", 0.9], "nearest possible is 0.75"),
        (["--skew", 0.3, "--set", "adc.nyquist_zone=2"], "nearest possible is 0.25"),
        (["--loss", -1], "above 0"),
        (["--set", "corrector.skew_range=0.005"], "does not reach"),
        (["--set", "corrector.taps=20"], "must be odd"),
        (["--set", "corrector.tap=21"], "Did you mean corrector.taps"),
    ],
)
def test_bad_input_is_refused_at_once(cli, tmp_path, arguments, cure):
    done = cli("optimize", *arguments, "-o", tmp_path / "core")
    assert done.status == 2
    assert cure in done.err
    assert not list(tmp_path.iterdir())


def test_the_winner_passes_cosimulation(cli, ten_bits, icarus, tmp_path):
    done = cli("cosim", ten_bits.directory / "spec.toml", "--sim", "icarus", "--only", "core", "-o", tmp_path)
    assert done.status == 0, done.out + done.err


@pytest.mark.parametrize(
    ("keys", "request_"),
    [
        (
            {"adc.channels": 4, "corrector.stages": 1, "loop.estimator": "none"},
            {"bits": 8, "objective": "taps"},
        ),
        pytest.param({"adc.channels": 8, "corrector.terms": 3}, {"bits": 14}, marks=pytest.mark.long),
        pytest.param(
            {"adc.nyquist_zone": 2}, {"bits": 12, "skew": 0.02, "loss": 0.5}, marks=pytest.mark.long
        ),
    ],
)
def test_a_cascade_is_lean_and_meets_the_requirement_on_other_converters(keys, request_):
    optimum = optimize(None, Spec.load("spectral-10", keys), keys, **request_, **QUIET)
    spec, need = optimum.spec, optimum.requirement
    assert need.loss / 2 < optimum.facts()["loss_db"] <= need.loss
    assert sum(optimum.budget.values()) == pytest.approx(optimum.winner.loss_db)
    assert optimum.figure().axes[0].get_xlabel() == "Filter length (taps)"
    generator, channels = np.random.default_rng(2), spec.adc.channels
    for seed in range(6):
        skews = [0, *generator.uniform(-need.skew, need.skew, channels - 1)]
        converter = replace(Converter.drawn(need.bits, channels, seed), skew=skews, noise=0)
        tone = Tone(in_zone(generator.uniform(0.05, 0.45), spec.adc.nyquist_zone), 0.89)
        ideal = sndr(Converter(need.bits).sample(tone, 60_000), tone.frequency)
        assert ideal - corrected_tone(spec, converter, tone).sndr_db <= need.loss


@pytest.mark.long
def test_an_impossible_cascade_is_offered_what_is_possible():
    pins = {"corrector.stages": 1, "corrector.taps": 15}
    with pytest.raises(InputError, match=r"nearest possible is --loss .* corrector.stages") as refusal:
        optimize(None, "spectral-10", pins, **QUIET)
    band = float(re.search(r"--band ([\d.]+\d)", str(refusal.value))[1])
    assert optimize(None, "spectral-10", pins, band=band, **QUIET).confirmation.loss_db <= 1

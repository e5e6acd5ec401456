import pytest

from tiadc import Spec
from tiadc_lab.optimize import optimize
from tiadc_lab.optimize.calibration import TOLERANCES, fit_weights, relative_errors, synthesised_area
from tiadc_lab.optimize.confirmation import confirm
from tiadc_lab.optimize.cost import WEIGHTS, estimate_area
from tiadc_lab.optimize.specimens import checked_specs, fitted_specs
from tiadc_lab.sweep.workers import Workers


def test_no_checked_spec_was_fitted_on():
    assert len(set(checked_specs()) - set(fitted_specs())) == len(checked_specs())


@pytest.mark.long
def test_the_fit_finds_the_weights_that_made_its_counts():
    specs = fitted_specs()
    counts = [estimate_area(spec).flip_flops for spec in specs]
    assert fit_weights(specs, counts, WEIGHTS["flip_flops"]) == pytest.approx(WEIGHTS["flip_flops"], rel=0.01)


def test_a_table_takes_a_multiplier_a_tap_and_farrow_form_two_an_order():
    paper = Spec.load("paper-10")
    farrow = paper.replace({"corrector.coefficients": "farrow", "corrector.order": 2})
    taps, detector, square = 29, 2, 1
    assert estimate_area(paper).multipliers == taps + detector
    assert estimate_area(paper.replace({"stream.lanes": 8})).multipliers == 4 * (taps + detector)
    assert estimate_area(farrow).multipliers == 2 * 2 + square + detector
    assert (estimate_area(paper).block_rams, estimate_area(farrow).block_rams) == (8, 0)


@pytest.mark.long
@pytest.mark.parametrize("index", range(len(checked_specs())))
def test_the_cost_model_is_close_to_synthesis(index):
    spec = checked_specs()[index]
    errors = relative_errors(estimate_area(spec), synthesised_area(spec))
    assert all(abs(errors[name]) <= most for name, most in TOLERANCES.items()), errors


@pytest.mark.long
def test_the_best_core_needs_a_third_of_the_papers_multipliers_and_no_block_ram(tmp_path):
    paper = Spec.load("paper-10")
    loss = confirm(paper, 0.01, 32768, Workers(1)).loss_db
    best = synthesised_area(optimize(tmp_path, bits=10, loss=loss, show_progress=False).spec)
    assert 3 * best.multipliers <= synthesised_area(paper).multipliers
    assert best.block_rams == 0

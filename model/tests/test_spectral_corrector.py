"""What the spectral family's corrector does to a mismatched converter, and how it is controlled."""

import numpy as np
import pytest
from spectral_cases import chirp, frozen, loss, mismatch, noise, sampled, tone

from tiadc import Calibrator, Flag, InputError, Spec, SpecError
from tiadc.design.differentiator import Band, differentiator
from tiadc.registers import preload_writes, register_map
from tiadc.replay import correct

FOUR = Spec.load("spectral-10", {"adc.channels": 4, "loop.period": 64, "loop.estimator": "none"})


@pytest.mark.parametrize("channels", [2, 4, 8, 16, 32])
@pytest.mark.parametrize("bits", [10, 12, 14, 16])
def test_a_preset_frozen_at_the_truth_keeps_the_waveform(bits, channels):
    values = mismatch(bits, channels)
    spec = frozen(f"spectral-{bits}", values)
    assert max(loss(spec, values, x) for x in (tone(0.447), noise(), chirp())) < 0.5
    assert loss(spec.replace({"loop.initial_skew": 0}), values, tone(0.447)) > 10


@pytest.mark.parametrize("zone", [2, 3, 6])
@pytest.mark.parametrize("alias", [0.053, 0.447])
def test_higher_zones(zone, alias):
    values = mismatch(12, 4)
    assert loss(frozen("spectral-12", values, {"adc.nyquist_zone": zone}), values, tone(alias)) < 0.5


@pytest.mark.parametrize("zone", [1, 2])
@pytest.mark.parametrize(("terms", "name"), [(3, "droop"), (4, "dispersion")])
def test_each_further_term_removes_its_mismatch(terms, name, zone):
    values = mismatch(14, 4, bandwidth=0.005 / zone**3)
    values["dispersion"] *= terms == 4
    spec = frozen("spectral-14", values, {"corrector.terms": terms, "adc.nyquist_zone": zone})
    assert max(loss(spec, values, tone(alias)) for alias in (0.06, 0.447)) < 0.6
    assert loss(spec.replace({f"loop.initial_{name}": 0}), values, tone(0.447 if zone == 1 else 0.06)) > 10


@pytest.mark.parametrize("skew_range", [0.03, 0.15])
def test_a_core_rated_for_its_whole_range_corrects_all_of_it(skew_range):
    values = mismatch(12, 8)
    values["skew"] *= skew_range / 0.01
    spec = frozen("spectral-12", values, {"corrector.skew_range": skew_range, "corrector.rated_share": 1.0})
    assert loss(spec, values, tone(0.447, 0.8)) < 1


def test_a_stream_may_start_with_any_channel():
    values = mismatch(10, 4)
    spec, codes = frozen("spectral-10", values), sampled(noise(), 10, values)
    late, _ = correct(spec.replace({"adc.first_channel": 3}), codes[3:])
    assert np.array_equal(late[100:], correct(spec, codes)[0][103:])


def test_a_load_and_a_bypass_act_on_exactly_the_next_frame():
    calibrator, codes = Calibrator(FOUR), np.zeros(64, int)
    outputs = [calibrator.process(codes[:10]).values]
    calibrator.load(offset=[0, 1, -2, 3.5])
    outputs.append(calibrator.process(codes).values)
    calibrator.bypass()
    result = calibrator.process(np.zeros(54 + 64 + FOUR.latency, int))
    wanted = np.concatenate([codes, np.tile([0, -1, 2, -3.5], 16), codes])
    assert np.array_equal(np.concatenate([*outputs, result.values])[FOUR.latency :], wanted)
    assert result.offset == result.history.offset[0].tolist() == [0, 1, -2, 3.5]
    assert calibrator.status["offset"] == [16, -32, 56]


def test_a_load_past_its_range_is_clamped_and_flagged_until_cleared():
    calibrator, word = Calibrator(FOUR), FOUR.formats["offset"]
    calibrator.write("offset", [0, word.full.low, 0])
    result = calibrator.process(np.full(256, 511))
    assert (result.offset[2], result.flags) == (-64, Flag.AT_LIMIT | Flag.SATURATED | Flag.HOLDING)
    calibrator.load(offset=0)
    assert calibrator.process(np.zeros(512, int)).flags == result.flags
    calibrator.clear_flags()
    assert calibrator.process([0]).flags == Flag.HOLDING


def test_the_largest_table_has_an_address_for_every_word():
    spec, values = (
        Spec.load("spectral-12", {"adc.channels": 32, "corrector.terms": 4}),
        mismatch(12, 32, 0, 0.01),
    )
    registers = register_map(spec)
    assert len({each.address for each in registers.values()}) == len(registers)
    *copies, command = preload_writes(spec, **values)
    assert (len(copies), command.value, registers["CH1_SKEW_COPY"].address) == (31 * 5, 0b11111, 0x130)
    word = next(write.value for write in copies if write.name == "CH31_GAIN_COPY")
    gain = 1 / (1 + np.uint32(word).astype(np.int32) * spec.formats["gain"].step)
    assert gain == pytest.approx(values["gain"][31], abs=2e-5)


@pytest.mark.parametrize("bits", [10, 12, 14, 16])
def test_the_presets_take_their_stated_ranges(bits):
    calibrator = Calibrator(Spec.load(f"spectral-{bits}", {"adc.channels": 4}))
    most = 2 ** (bits - 4)
    calibrator.load(skew=[0, 0.03, -0.03, 0], offset=[0, most, -most, 0], gain=[1, 0.94, 1.06, 1])
    assert calibrator.process([0]).gain == pytest.approx([1, 0.94, 1.06, 1], abs=2e-4)


@pytest.mark.parametrize(
    ("preset", "keys", "message"),
    [
        ("full-10", {"adc.channels": 4}, "spectral-N preset"),
        ("paper-10", {"corrector.terms": 3}, "spectral-N preset"),
        ("spectral-10", {"guard.enabled": True}, "paper's family"),
        ("spectral-10", {"adc.channels": 3}, "power of two"),
        ("spectral-10", {"adc.first_channel": 2}, "under adc.channels"),
        ("spectral-10", {"corrector.skew_range": 0.4}, "at most 0.2546.*paper's filters"),
        ("spectral-10", {"corrector.terms": 4, "corrector.order": 2}, "from 3 to 5"),
        ("spectral-10", {"loop.initial_droop": 1e-4}, "corrector.terms = 3"),
        ("spectral-10", {"adc.channels": 4, "loop.initial_skew": 0.01}, "list of 4 values"),
        ("spectral-10", {"loop.initial_gain": [1, 1.2]}, "Widen loop.gain_range"),
        ("spectral-10", {"loop.initial_gain": [1, "a"]}, "finite number"),
        ("spectral-10", {"corrector.terms": 3, "name": "droop"}, "one of this core's ports"),
        ("spectral-10", {"stream.latency": 8}, "at least"),
        ("spectral-16", {"corrector.band": 0.495}, "Narrow the band"),
    ],
)
def test_refusals_name_the_cure(preset, keys, message):
    with pytest.raises(SpecError, match=message):
        Spec.load(preset, keys)


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda core: core.load(skew=0.01), "list of 4 values"),
        (lambda core: core.load(droop=[0, 1e-4, 0, 0]), "corrector.terms = 3"),
        (lambda core: core.write("skew", [1, 2]), "list of 3 whole numbers"),
        (lambda core: core.set_first_channel(4), "from 0 to 3"),
        (lambda core: core.set_mu_shift(9), "no control 'mu_shift'"),
        (lambda core: core.set_threshold(9), "no control 'threshold'"),
    ],
)
def test_wrong_controls_are_refused(action, message):
    with pytest.raises(InputError, match=message):
        action(Calibrator(FOUR))


def test_the_filters_do_not_depend_on_how_a_machine_rounds(monkeypatch):
    """A stored spec holds no taps, so they must come out alike everywhere, even where a fit has slack."""
    fit, solve, rng = differentiator.__wrapped__, np.linalg.qr, np.random.default_rng(0)
    cases = [(Band(1, 0.45), 1, 24), (Band(1, 0.1), 1, 20), (Band(3, 0.3), 2, 20)]
    exact = [fit(*case)[0] for case in cases]
    monkeypatch.setattr(
        np.linalg, "qr", lambda a, mode: solve(a * (1 + 1e-15 * rng.normal(size=a.shape)), mode)
    )
    for case, taps in zip(cases, exact, strict=True):
        assert fit(*case)[0] == pytest.approx(taps, abs=1e-7)

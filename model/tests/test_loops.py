"""The `full` presets' loops: how fast they lock, how well they track, and that they do no harm."""

import numpy as np
import pytest

from tiadc import Calibrator, Flag, Spec
from tiadc.converter import Converter
from tiadc.metrics import sndr
from tiadc.replay import correct
from tiadc.signals import Noise, Tone, coherent_frequency
from tiadc.suite import SIGNALS
from tiadc.suite import loss as waveform_loss

FULL = Spec.load("full-10")
MEASURED = 8192
BAND = [coherent_frequency(f, 16384) for f in (*np.linspace(0.02, 0.22, 21), *np.linspace(0.28, 0.45, 18))]
MISMATCHED = Converter(10, offset=(0, 5), gain=(1, 1.02), skew=(0, 0.02))
MILLION = 1_000_000


def loss(output, tone, bits=10):
    """How far the output's SNDR is below an ideal converter's."""
    return sndr(Converter(bits).sample(tone, len(output)), tone.frequency) - sndr(output, tone.frequency)


def loss_after(spec, converter, tone, samples):
    result = Calibrator(spec).process(converter.sample(tone, samples + MEASURED))
    return loss(result.values[samples:], tone, spec.adc.bits)


def locked(tone, converter=MISMATCHED, samples=1 << 17):
    calibrator = Calibrator(FULL)
    result = calibrator.process(converter.sample(tone, samples))
    assert Flag.LOCKED in result.flags
    return calibrator, result


@pytest.mark.parametrize(("lanes", "samples"), [(2, 16384), (4, 16384), (8, 16384), (16, 20480)])
def test_skew_alone_is_soon_within_1_db(lanes, samples):
    spec, rng = FULL.replace({"stream.lanes": lanes}), np.random.default_rng(1)
    converters = [Converter(10, skew=(0, skew)) for skew in (0.01, -0.01)]
    worst = max(
        loss_after(spec, converter, converter.full_scale_tone(frequency, rng.uniform(0, 6)), samples)
        for frequency in BAND
        for converter in converters
    )
    print(f"worst loss {worst:.2f} dB")
    assert worst < 1


@pytest.mark.parametrize("dbfs", [-1, -10, -20])
def test_all_three_mismatches_are_within_1_db_after_65536_samples(dbfs):
    rng, losses = np.random.default_rng(2), []
    for frequency in BAND:
        offset, gain, skew = rng.choice([-1, 1], 3) * (5, 0.02, 0.02)
        converter = Converter(10, offset=(0, offset), gain=(1, 1 + gain), skew=(0, skew))
        losses.append(
            loss_after(FULL, converter, Tone(frequency, 10 ** (dbfs / 20), rng.uniform(0, 6)), 65536)
        )
    print(f"worst loss {max(losses):.2f} dB")
    assert max(losses) < 1


@pytest.mark.parametrize(
    "keys",
    [{"loop.delay": delay} for delay in (2048, 4096, 16384)] + [{"stream.lanes": 16, "loop.period": 256}],
)
def test_a_loop_delay_of_many_frames_still_converges(keys):
    assert max(loss_after(FULL.replace(keys), MISMATCHED, Tone(f, 0.89), 1 << 20) for f in BAND[2::9]) < 1


@pytest.mark.parametrize("bits", [12, 14, 16])
def test_wider_presets_reach_an_ideal_converter(bits):
    spec = Spec.load(f"full-{bits}")
    converter = Converter(bits, offset=(0, 5), gain=(1, 0.98), skew=(0, 0.02))
    worst = max(loss_after(spec, converter, Tone(frequency, 0.89), 1 << 20) for frequency in BAND[1::6])
    print(f"worst loss {worst:.2f} dB")
    assert worst < 1


def test_estimates_are_the_converters_mismatch():
    _, result = locked(Tone(BAND[8], 0.8))
    assert result.offset == pytest.approx([0, 5], abs=0.1)
    assert result.gain == pytest.approx([1, 1.02], abs=5e-4)
    assert result.skew == pytest.approx([0, 0.02], rel=0.05)  # it makes up for the short filter's ripple


def test_skew_error_on_wideband_noise():
    errors = [
        Calibrator(FULL).process(MISMATCHED.sample(Noise(10 ** (-13 / 20), seed=seed), 1 << 23)).skew[1]
        - 0.02
        for seed in range(8)
    ]
    rms = np.sqrt(np.mean(np.square(errors)))
    print(f"skew error {rms:.5f} rms")
    assert rms <= 0.002


@pytest.mark.parametrize(
    ("disturbance", "noise", "flag"),
    [
        (Tone(0.1, 0), 0, Flag.WEAK),
        (Tone(0.1, 0), 1, Flag.WEAK),
        (Tone(0, 0.3), 0.5, Flag.WEAK),
        (Tone(0.125, 1.5, 0.3), 0, Flag.CLIPPED),
        (Tone(0.1234, 1.05), 0, Flag.CLIPPED),
        (Noise(1.0), 0, Flag.CLIPPED),
        (Tone(0.25, 0.9, np.pi / 4), 0, Flag.QUARTER_RATE),
        (Tone(0.2521, 0.9), 0, Flag.QUARTER_RATE),
    ],
)
def test_a_million_bad_samples_leave_a_locked_core_where_it_was(disturbance, noise, flag):
    bad = Converter(10, MISMATCHED.offset, MISMATCHED.gain, MISMATCHED.skew, noise=noise).sample(
        disturbance, MILLION
    )
    changes = []
    for index, frequency in enumerate(BAND[2::5]):
        tone = Tone(frequency, 0.89)
        calibrator, before = locked(tone, samples=(1 << 17) + 130 * index)
        during = calibrator.process(bad)
        assert (flag | Flag.HOLDING | Flag.LOCKED) in during.flags
        after = calibrator.process(MISMATCHED.sample(tone, MEASURED + 256))
        changes.append(loss(after.values[256:], tone) - loss(before.values[-MEASURED:], tone))
    print(f"worst change {max(changes):.2f} dB")
    assert max(changes) < 0.5


def harm(spec, converter, disturbance):
    """What a million samples of it cost a locked core, in dB, and the flags after them."""
    tone, calibrator = Tone(0.0613, 0.89), Calibrator(spec)
    good = converter.sample(tone, 1 << 18)
    before = loss(calibrator.process(good).values[-MEASURED:], tone, spec.adc.bits)
    flags = calibrator.process(converter.sample(disturbance, MILLION)).flags
    calibrator.freeze()
    return loss(
        calibrator.process(good[: 2 * MEASURED]).values[-MEASURED:], tone, spec.adc.bits
    ) - before, flags


@pytest.mark.parametrize(("offset", "gain"), [(5, 1.02), (5, 1), (-5, 1), (0, 1.02), (5, 0.98)])
def test_slight_clipping_of_one_channel_does_no_harm(offset, gain):
    converter = Converter(10, offset=(0, offset), gain=(1, gain), skew=(0, 0.01))
    worst = max(harm(FULL, converter, Tone(0.0613, peak / 512))[0] for peak in range(496, 524, 2))
    print(f"worst harm {worst:.2f} dB")
    assert worst < 0.5


@pytest.mark.parametrize("peak", [2, 4, 6])
def test_a_tone_of_a_few_lsb_does_no_harm(peak):
    change, flags = harm(FULL, MISMATCHED, Tone(0.1234, peak / 512))
    assert change < 0.5
    assert Flag.WEAK in flags


@pytest.mark.parametrize("frequency", [0.1103, 0.1531, 0.3123, 0.3803])
def test_a_tone_outside_the_detectors_band_does_no_harm(frequency):
    change, flags = harm(FULL.replace({"detector.band_edge": 0.1}), MISMATCHED, Tone(frequency, 0.89))
    assert change < 0.5
    assert Flag.WEAK in flags


def test_without_the_guard_clipping_does_harm():
    tone, calibrator = Tone(BAND[8], 0.89), Calibrator(FULL.replace({"guard.enabled": False}))
    calibrator.process(MISMATCHED.sample(tone, 1 << 17))
    calibrator.process(MISMATCHED.sample(Tone(0.125, 1.5, 0.3), MILLION))
    assert loss(calibrator.process(MISMATCHED.sample(tone, MEASURED)).values[256:], tone) > 3


@pytest.mark.parametrize("frequency", [BAND[3], BAND[20], BAND[-1]])
def test_follows_a_drift(frequency):
    samples, tone = 10 * MILLION, Tone(frequency, 0.89)
    converter = Converter(10, (0, 5), (1, 1.02), (0, 0.01), drift=(0, 0.005 / samples))
    values = Calibrator(FULL).process(converter.sample(tone, samples)).values
    worst = max(
        loss(values[start : start + MEASURED], tone) for start in range(1 << 16, samples - MEASURED, 50_000)
    )
    print(f"worst loss {worst:.2f} dB")
    assert worst < 1


@pytest.mark.parametrize("frequency", [BAND[5], BAND[-3]])
def test_locks_again_when_the_mismatch_jumps(frequency):
    tone = Tone(frequency, 0.8)
    calibrator, _ = locked(tone, samples=1 << 23)
    jumped = Converter(10, offset=(0, -3), gain=(1, 0.99), skew=(0, -0.015))
    result = calibrator.process(jumped.sample(tone, 65536 + MEASURED, start=1 << 23))
    assert not np.all(result.history.flags & Flag.LOCKED)
    assert Flag.LOCKED in result.flags
    assert loss(result.values[65536:], tone) < 1


@pytest.mark.parametrize("frequency", BAND[::4])
def test_locked_means_within_1_db(frequency):
    tone = Tone(frequency, 0.89)
    _, result = locked(tone)
    first = result.history.sample[np.argmax(result.history.flags & Flag.LOCKED)]
    assert loss(result.values[first : first + MEASURED], tone) < 1


def test_threshold_has_hysteresis():
    # At fs/8 the swing is twice the tone, so its mean is 4/π of the amplitude.
    def weak(calibrator, level):
        codes = Converter(10).sample(Tone(0.1271, level * np.pi / 4 / 512), 4096)
        return Flag.WEAK in calibrator.process(codes).flags

    calibrator = Calibrator(FULL)
    calibrator.set_threshold(40)
    assert [weak(calibrator, level) for level in (35, 44, 35, 27, 35)] == [True, False, False, True, True]


def test_skew_past_the_range_sets_a_sticky_flag():
    tone, calibrator = Tone(BAND[8], 0.8), Calibrator(FULL)
    result = calibrator.process(Converter(10, skew=(0, -0.05)).sample(tone, 1 << 15))
    assert result.skew[1] == pytest.approx(-FULL.corrector.skew_range, abs=1e-4)
    assert Flag.LOCKED not in result.flags
    good = MISMATCHED.sample(tone, 1 << 16, start=1 << 15)
    assert Flag.AT_LIMIT in calibrator.process(good).flags
    calibrator.clear_flags()
    assert Flag.AT_LIMIT not in calibrator.process(MISMATCHED.sample(tone, 2048, start=3 << 15)).flags


def mean_gain_on_a_carrier(monitor):
    """A matched converter, and a narrow carrier on fs/4: each channel sees one of its two quadratures."""
    spec = Spec.load("full-12", {"guard.monitor": monitor} if monitor else {})
    carriers = (Noise(0.2, 0.2317, 0.2683, seed) for seed in range(16))
    return np.mean(
        [Calibrator(spec).process(Converter(12).sample(each, 1 << 21)).gain[1] for each in carriers]
    )


def test_the_guard_treats_both_channels_alike():
    """Swapping the channels must change no decision. Reading channel 0 alone fails this."""
    codes = Converter(12).sample(Noise(0.2, 0.2317, 0.2683, seed=0), 1 << 17)
    swapped = codes.reshape(-1, 2)[:, ::-1].ravel()

    def alike(spec):
        first, second = (Calibrator(spec).process(each).history.flags for each in (codes, swapped))
        assert 0.1 < np.mean((first & Flag.QUARTER_RATE) != 0) < 0.9
        return np.array_equal(first & Flag.QUARTER_RATE, second & Flag.QUARTER_RATE)

    assert alike(Spec.load("full-12"))
    assert not alike(Spec.load("full-12", {"guard.monitor": "channel-0"}))


@pytest.mark.long
def test_a_carrier_on_quarter_rate_does_not_bias_the_gain():
    cured, released = mean_gain_on_a_carrier(None), mean_gain_on_a_carrier("channel-0")
    print(f"mean gain over 16 seeds: {cured:.4f}, and {released:.4f} when the guard reads channel 0 alone")
    assert abs(cured - 1) < 0.005 < 0.02 < abs(released - 1)


def test_the_single_structure_loses_a_chirps_waveform():
    converter, chirp = Converter(12, skew=(0, 0.01)), SIGNALS["chirp"]
    frozen = Spec.load("full-12", {"loop.freeze": True, "loop.initial_skew": 0.01})
    losses = {}
    for structure in ("single", "dual"):
        values, _ = correct(
            frozen.replace({"corrector.structure": structure}), converter.sample(chirp, 1 << 17)
        )
        losses[structure] = waveform_loss(values[64:-64], chirp, converter, 64)
    print(f"loss on a chirp, in dB: {losses}")
    assert losses["dual"] < 1 and losses["single"] > 25


def test_locked_does_not_promise_right_estimates_on_noise():
    """The limit that the docs and the data sheet warn of. The converter has no mismatch at all."""
    converter, spec, losses = Converter(12), Spec.load("full-12"), []
    for noise in (Noise(0.22, 0, 0.45, seed) for seed in range(4)):
        result = Calibrator(spec).process(converter.sample(noise, 600_000))
        start = int(result.history.sample[np.flatnonzero(result.history.flags & Flag.LOCKED)[0]])
        losses.append(
            waveform_loss(result.values[start + spec.latency :][:MEASURED], noise, converter, start)
        )
    print(f"loss as LOCKED rises: {min(losses):.1f} to {max(losses):.1f} dB")
    assert min(losses) > 3

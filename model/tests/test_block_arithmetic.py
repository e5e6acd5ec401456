"""Each block, recomputed from its traced input by its equation, must give its traced output exactly."""

import exact_arithmetic
import numpy as np
import paper_equations as paper
import pytest
from exact_arithmetic import Exact, quantised
from traced_run import FRAMES, Run

from tiadc import Flag, Spec
from tiadc.design.detector import band_filter, notch_filter

SHORT_FRAMES = {"loop.period": 64, "loop.mu_shift": 9}
DUAL, CASCADE = {"corrector.structure": "dual"}, {"corrector.structure": "cascade"}
SPECS = {
    "paper-10": ("paper-10", {}),
    "paper-16": ("paper-16", {"loop.mu_shift": 14}),
    "dual-lut-zone-2": ("paper-10", DUAL | {"adc.nyquist_zone": 2, "corrector.taps": 15, "loop.mu_shift": 4}),
    "cascade-calculated-zone-3": (
        "paper-12",
        CASCADE | {"adc.nyquist_zone": 3, "detector.hilbert": "three-tap", "detector.notch": "sharp"},
    ),
    "band-and-fixed-trim": (
        "paper-10",
        {"detector.band_edge": 0.1, "detector.bits": 9, "loop.offset": True, "loop.gain": True},
    ),
    "six-bits": (
        "paper-10",
        {"adc.bits": 6, "stream.output_bits": 6, "detector.notch": False, "detector.hilbert": "delay"}
        | {"corrector.skew_range": 0.5, "loop.gain": True, "loop.mu_shift": 31},
    ),
    "full-10": ("full-10", {"loop.period": 256}),
    "channel-0-monitor": ("full-10", SHORT_FRAMES | {"guard.monitor": "channel-0", "corrector.taps": 5}),
    "dual-farrow-zone-4": ("full-12", DUAL | SHORT_FRAMES | {"adc.nyquist_zone": 4, "detector.notch": False}),
    "cascade-farrow-18-bits": (
        "full-16",
        CASCADE
        | SHORT_FRAMES
        | {"adc.bits": 18, "corrector.coef_bits": 22, "stream.output_bits": 26, "corrector.taps": 15},
    ),
}
# The filter on channel 0 and on channel 1, for each stage of Fig. 4(c), (b) and (a).
STAGES = {"single": [(None, "h")], "cascade": [(None, "h"), ("f1", "f1")], "dual": [("f1", "f2")]}
_RUNS = {}


def runs(condition=lambda spec: True):
    """Give the test `run`, for each spec that meets the condition."""
    names = [name for name, source in SPECS.items() if condition(Spec.load(*source))]
    assert names
    return pytest.mark.parametrize("run", names, indirect=True)


@pytest.fixture
def run(request):
    if request.param not in _RUNS:
        _RUNS[request.param] = Run(Spec.load(*SPECS[request.param]))
    return _RUNS[request.param]


def filtered(source, taps):
    return (source.lagged(range(len(taps.raw))) * taps).sum()


def test_fxpmath_and_python_integers_agree(monkeypatch):
    def compute():
        a, b = (Exact(np.random.default_rng(k).integers(-999, 999, (50, 4)), 3 + k) for k in range(2))
        value = (a * b - a).sum() + b[:, 0]
        results = value, value.rounded(1), value.rounded(1, "floor"), value.rounded(9), value.saturated(19)
        return [(each.raw.tolist(), each.fraction) for each in results]

    by_fxpmath = compute()
    monkeypatch.setattr(exact_arithmetic, "FXPMATH_BITS", 0)
    assert compute() == by_fxpmath


@runs(lambda spec: spec.loop.offset or spec.loop.gain)
def test_trim(run):
    odd = Exact(np.arange(len(run.frame)) % 2)
    value = run["input"]
    if run.spec.loop.offset:
        value = value - run["offset"][run.frame] * odd
    if run.spec.loop.gain:
        value = value + value * (run["gain"][run.frame] * odd)
    run.check("trim", value)


@runs(lambda spec: spec.corrector.coefficients == "lut" and spec.corrector.structure == "single")
def test_looked_up_coefficients_are_equation_31_rounded(run):
    n, zone = paper.times(run.spec.corrector.taps), run.spec.adc.nyquist_zone
    skews = run.raw["skew"] * run.format("skew").step
    taps = [paper.h_31(n, skew, zone) * paper.hann(len(n)) - (n == 0) for skew in skews]
    run.check("coefficients", quantised(taps, run.format("coefficients").fraction))


@runs(lambda spec: spec.corrector.coefficients == "lut")
def test_the_address_is_the_estimate_in_twos_complement(run):
    address = run.raw["skew"] % 2**run.spec.corrector.skew_bits
    run.check("coefficients", Exact(run.spec.datapath.table.values[address], run.format("table").fraction))


def powers_of_the_estimate(run):
    """[frame, k] is u^(k + 1), where u is the estimate's word read as a fraction."""
    powers = [Exact(run.raw["skew"], run.spec.corrector.skew_bits - 1)]
    while len(powers) < run.spec.corrector.order:
        powers.append((powers[-1] * powers[0]).rounded(powers[0].fraction))
    return Exact(np.transpose([each.raw for each in powers]), powers[0].fraction)


@runs(lambda spec: spec.corrector.coefficients == "calculated")
def test_calculated_coefficients(run):
    constants = Exact(run.spec.datapath.table.values.T, run.format("table").fraction)
    run.check("coefficients", (powers_of_the_estimate(run)[:, None, :] * constants[None]).sum())


@runs(lambda spec: spec.corrector.coefficients == "farrow")
def test_farrow_coefficients(run):
    run.check("coefficients", powers_of_the_estimate(run))


def corrector_stage(run, index, source):
    """x[n − D] + Σ tap[t]·x[n − D − t], where each x meets the filter of its own channel."""
    keys = run.spec.corrector
    n = paper.times(keys.taps)
    delay = n[-1] + n[-1] % 2
    names = dict.fromkeys(name for stage in STAGES[keys.structure] for name in stage if name)
    columns = [(name, t) for name in names for t in n if name != "f1" or t % 2]
    lags = np.array([delay + t for _, t in columns])
    filters = STAGES[keys.structure][index]
    used = [[filters[(phase - t) % 2] == name for name, t in columns] for phase in (0, 1)]
    operands = Exact(source.lagged(lags).raw * np.tile(used, (len(run.frame) // 2, 1)), source.fraction)
    words, total = run["coefficients"][run.frame], source.delayed(delay)
    if keys.coefficients != "farrow":
        return total + (operands * words).sum()
    for k, constants in enumerate(run.spec.datapath.table.values):
        branch = (operands * Exact(constants, run.format("table").fraction)).sum()
        total = total + branch.rounded(run.format("output").fraction + 1) * words[:, k]
    return total


@runs()
def test_corrector(run):
    exact, word = corrector_stage(run, 0, run.first("trim", "input")), run.format("output")
    if run.spec.corrector.structure == "cascade":
        run.check("stage0", exact)
        exact = corrector_stage(run, 1, run["stage0"])
    wanted = exact.rounded(word.fraction)
    run.check("corrector", wanted.saturated(word.bits))
    run.check("saturated.stream", Exact((wanted.raw != run.raw["corrector"]).astype(int)).in_pairs())
    run.check("output", run["corrector"].delayed(run.spec.latency - run.spec.datapath.group_delay))


@runs()
def test_notch(run):
    kind = run.spec.detector.notch
    taps = notch_filter(kind) if kind == "sharp" else [1, 0, 1] if kind else [1]
    run.check("notch", filtered(run["corrector"], quantised(taps, 12)))


@runs(lambda spec: spec.detector.band_edge)
def test_band(run):
    run.check("band", filtered(run["notch"], quantised(band_filter(run.spec.detector.band_edge), 12)))


@runs()
def test_chopper(run):
    run.check("chopper", run.first("band", "notch") * run.chop)


@runs()
def test_hilbert(run):
    keys = run.spec.detector
    taps, _ = paper.causal_hilbert(keys.hilbert, keys.hilbert_taps)
    run.check("hilbert", filtered(run["chopper"], quantised(taps, keys.hilbert_bits - 1)))


@runs()
def test_detector(run):
    _, delay = paper.causal_hilbert(run.spec.detector.hilbert, run.spec.detector.hilbert_taps)
    v = run.first("band", "notch").delayed(delay)
    streams = {"skew": v * run["hilbert"], "offset": v * run.chop, "gain": v * v * run.chop, "power": v * v}
    for name, stream in streams.items():
        if name == "skew" or f"{name}.stream" in run.raw:
            run.check(f"{name}.stream", stream.in_pairs())


@runs(lambda spec: spec.guard.enabled)
def test_monitor(run):
    x, word = run["input"], run.format("input")
    for name, lag in (("swing", 4), ("slope", 2)):
        distance = Exact(abs((x - x.delayed(lag)).raw), x.fraction)
        both = run.spec.guard.monitor == "both"
        run.check(f"{name}.stream", distance.in_pairs() if both else distance[0::2])
    for name, rail in (("top", word.high), ("bottom", word.low)):
        run.check(f"{name}.stream", Exact((x.raw == rail).astype(int)).in_pairs())


@runs()
def test_integrator(run):
    loop = run.spec.loop
    pairs = loop.period // 2
    triangle = Exact([min(j, pairs - j) for j in range(pairs)])
    for name in run.spec.loops.windows:
        windows = run[f"{name}.stream"].delayed((loop.delay + loop.period) // 2)
        windows = Exact(windows.raw.reshape(FRAMES, pairs), windows.fraction)
        if loop.acquisition == "fast" and name in ("skew", "offset", "gain"):
            windows = windows * triangle
        run.check(f"{name}.window", windows.sum())


def normalised_error(run, name, frame):
    """The weighted mean: over the notch's gain for offset, else over the power, and doubled for skew."""
    pair_bits, word = (run.spec.loop.period // 2).bit_length() - 1, run.format(f"{name}.error")
    window = run[f"{name}.window"][[frame]]
    if name == "offset":
        error = window.over_two_to(2 * pair_bits - 2 + bool(run.spec.detector.notch))
    else:
        scale = pair_bits - 2 - (name == "skew")
        # The next power of two, but never so small that the quotient would need more bits than the sum has.
        power_bits = max(int(run.raw["power.window"][frame]).bit_length(), word.fraction - scale)
        error = window.over_two_to(scale + power_bits - run.format("power.window").fraction)
    return error.rounded(word.fraction, "floor").saturated(word.bits)


def scaled_error(run, name, frame):
    loop = run.spec.loop
    if loop.acquisition == "fixed":
        return run[f"{name}.window"][[frame]].over_two_to(loop.mu_shift)
    slowest = max(loop.mu_shift - (loop.period.bit_length() - 1), 0)
    gear = int(run.raw[f"{name}.reversals"][frame]).bit_length()
    lag = loop.delay / loop.period
    if lag > 0.5:
        gear = max(gear + 1, 2 + int(np.ceil(np.log2(lag))) if lag > 1 else 1)
    return normalised_error(run, name, frame).over_two_to(min(gear, slowest))


@runs()
def test_normaliser_and_accumulator(run):
    """The normaliser has no node of its own, and shows in the accumulator's steps."""
    adapted = (run.raw["flags"] & Flag.HOLDING) == 0
    faulty = (run.raw["flags"] & (Flag.WEAK | Flag.CLIPPED | Flag.QUARTER_RATE)) != 0
    assert adapted.sum() > FRAMES // 4
    signs = {"skew": (-1) ** run.spec.adc.nyquist_zone, "offset": -1, "gain": 1}
    for name in run.spec.loops.by_name:
        word, estimate = run.format(f"{name}.accumulator"), run.format(name)

        def middle_of_step(value, word=word, estimate=estimate):
            return Exact([2 * value + 1], estimate.fraction + 1).rounded(word.fraction)

        values = [middle_of_step(0)]
        for frame in range(FRAMES):
            value = values[-1]
            if frame in run.loads:
                value = middle_of_step(run.loads[frame][name])
            elif adapted[frame]:
                step = scaled_error(run, name, frame).rounded(word.fraction, "floor")
                value = value + step.saturated(run.format(f"{name}.step").bits) * Exact([signs[name]])
            elif faulty[frame] and frame and adapted[frame - 1]:
                value = values[-2]
            values.append(Exact(np.clip(value.raw, word.low, word.high), word.fraction))
        run.check(f"{name}.accumulator", Exact([each.raw[0] for each in values[1:]], word.fraction))
        run.check(name, run[f"{name}.accumulator"].rounded(estimate.fraction, "floor"))

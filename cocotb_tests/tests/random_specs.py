"""Draws from the whole space of specs. Limits are read from the keys, so a new key is drawn at once."""

import re
from typing import Literal, get_args, get_origin

from hypothesis import HealthCheck, Phase, assume, given, note, seed, settings
from hypothesis import strategies as st

from tiadc import Spec, SpecError
from tiadc.spec.families import family_of, foreign_keys
from tiadc.spec.keys import KEYS

# Most draws of these keys come from here: the rest of the range is slow to build, or nearly always refused.
_USUAL = {
    "name": st.from_regex(r"[A-Za-z](_?[A-Za-z0-9]){0,6}", fullmatch=True),
    "corrector.taps": st.integers(1, 8).map(lambda half: 2 * half + 1),
    "corrector.skew_range": st.floats(1e-4, 0.1),
    "corrector.skew_bits": st.integers(4, 10),
    "detector.hilbert_taps": st.integers(1, 12).map(lambda half: 2 * half + 1),
    "detector.notch": st.sampled_from([True, False, "sharp"]),
    "detector.band_edge": st.sampled_from([0.0, 0.0, 0.02, 0.2]) | st.floats(0.02, 0.2),
    "loop.initial_skew": st.floats(-0.02, 0.02),
    "loop.initial_offset": st.floats(-4, 4),
    "loop.initial_gain": st.floats(0.95, 1.05),
    "loop.initial_droop": st.floats(-1e-4, 1e-4),
    "loop.initial_dispersion": st.floats(-2e-5, 2e-5),
    "corrector.stages": st.integers(1, 3),
    "corrector.early_taps": st.integers(1, 8).map(lambda half: 2 * half + 1),
    "corrector.term_taps": st.integers(1, 8).map(lambda half: 2 * half + 1),
    "estimator.points": st.sampled_from([128, 256, 512]),
    "estimator.bands": st.sampled_from([4, 8, 16]),
    "estimator.interval": st.integers(8, 64).map(lambda frames: 1024 * frames),
    "estimator.noise": st.floats(0.25, 8),
    "estimator.line_limit": st.floats(0.1, 64),
    "adc.first_channel": st.integers(0, 3),
    "loop.offset_range": st.floats(0.5, 64),
    "loop.period": st.sampled_from([64, 128, 256]),
    "loop.delay": st.integers(4, 64).map(lambda beats: 16 * beats),
    "guard.threshold": st.floats(0, 64),
    "stream.latency": st.integers(2, 32).map(lambda beats: 16 * beats),
    "stream.lanes": st.sampled_from([2, 4, 8, 16, 32]),
}
# Left at their defaults, these would make most cores alike, or large.
_ALWAYS = {"corrector.taps", "corrector.coefficients", "loop.acquisition", "adc.bits"}
_LEAST_DIFFERENCE = 15  # keys; hypothesis would otherwise follow each example with its close relatives


def _whole_range(field):
    """Any value within the key's limits, the limits themselves, and a step past each."""
    if get_origin(field.annotation) is Literal:
        return st.sampled_from(get_args(field.annotation))
    if field.annotation is bool:
        return st.booleans()
    if field.annotation not in (int, float):
        return st.text(max_size=4)
    limits = {
        name: getattr(rule, name) for rule in field.metadata for name in ("ge", "le") if hasattr(rule, name)
    }
    low, high = limits.get("ge", -(2**18)), limits.get("le", 2**18)
    within = st.integers(low, high) if field.annotation is int else st.floats(low, high)
    return within | st.sampled_from([low, high, low, high, low - 1, high + 1])


@st.composite
def _values(draw, estimator):
    family = family_of(estimator)
    values = {}
    for key, field in KEYS.items():
        if key in foreign_keys(family) or key == "loop.estimator":
            continue
        if key in _ALWAYS or draw(st.sampled_from([False, True, True])):
            usual = key in _USUAL and draw(st.sampled_from([True] * 7 + [False]))
            values[key] = draw(_USUAL[key] if usual else _whole_range(field))
    if family == "spectral":
        # A list of initial values must fit the channels, which a free draw would seldom do.
        others = draw(st.sampled_from([2, 4, 8, 16, 32])) - 1
        values["adc.channels"] = others + 1
        for key in [key for key in values if key.startswith("loop.initial_")]:
            values[key] = [KEYS[key].default, *draw(st.lists(_USUAL[key], min_size=others, max_size=others))]
    return values


def _nearest_spec(values, estimator):
    """Follow each refusal's advice, by dropping a key that it names. None if it names only defaults."""
    values = dict(values)
    while True:
        try:
            return Spec.from_dict(values | {"loop.estimator": estimator})
        except SpecError as refusal:
            named = [word for word in re.findall(r"\w+(?:\.\w+)?", str(refusal)) if word in KEYS]
            assert named, f"the refusal names no key: {refusal}"
        culprits = [key for key in named if key in values]
        if not culprits:
            return None
        del values[culprits[0]]


def check_random_specs(check, start, count, affordable=lambda spec: True, estimator="chopper"):
    """Call `check(spec, rng)` on `count` specs that were accepted, each far from all the others."""
    done = [{}]

    # An example takes seconds, which is too long to shrink.
    @seed(start)
    @settings(max_examples=count, phases=[Phase.generate], suppress_health_check=list(HealthCheck))
    @given(_values(estimator), st.randoms(use_true_random=True))
    def each(values, rng):
        for other in done:
            assume(sum(values.get(key) != other.get(key) for key in KEYS) >= _LEAST_DIFFERENCE)
        spec = _nearest_spec(values, estimator)
        assume(spec and affordable(spec))
        note(spec.to_toml())
        check(spec, rng)
        done.append(values)

    each()
    assert len(done) == count + 1

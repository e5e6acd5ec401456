"""Whatever the spec accepts, the estimator's program fits in a round."""

import itertools

import pytest

from tiadc import Spec
from tiadc.microcode import assemble
from tiadc.spec.estimator.derivation import least_beats
from tiadc_rtl.blocks.estimator.estimator import program_beats


def corner(channels, terms, points, bands):
    """Above the first zone the program is longer. The corrector has no part in this, so it is small."""
    keys = {"adc.channels": channels, "adc.nyquist_zone": 2, "corrector.terms": terms}
    keys |= {"corrector.taps": 5, "corrector.stages": 1, "estimator.points": points, "estimator.bands": bands}
    return Spec.load("spectral-10", keys)


def corners():
    for channels, terms in itertools.product((2, 4, 8, 16, 32), (2, 3, 4)):
        fewest = max(16 * channels, 128)
        for sizes in ((fewest, max(fewest // 64, 4)), (fewest, min(fewest // 4, 64)), (4096, 64)):
            marks = () if (channels, terms) == (4, 4) else pytest.mark.long
            yield pytest.param(channels, terms, *sizes, marks=marks)


@pytest.mark.parametrize(("channels", "terms", "points", "bands"), list(corners()))
def test_the_shortest_round_is_long_enough(channels, terms, points, bands):
    spec = corner(channels, terms, points, bands)
    means_read, done = program_beats(spec.plan, assemble(spec.plan))
    assert means_read <= spec.plan.reading_beats
    assert done < least_beats(spec)


def test_the_longest_automatic_round_can_be_stored_and_opened():
    spec = corner(32, 4, 4096, 64).replace({"stream.latency": 16384})
    assert Spec.from_dict(spec.to_dict()) == spec

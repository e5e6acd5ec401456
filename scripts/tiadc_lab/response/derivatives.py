"""The response of a cascade's quantised filters."""

from collections.abc import Iterator

import numpy as np

from tiadc.spec import Spec
from tiadc.support.arrays import Complexes, Floats

_NAMES = ("x′", "x″", "x‴", "x⁗", "x⁽⁵⁾")


def cascade_responses(spec: Spec, frequencies: Floats) -> Iterator[tuple[str, Complexes, Complexes]]:
    """Each filter's response, and that of the derivative which it stands for."""
    for number, stage in enumerate(spec.cascade.stages, 1):
        for each in stage.filters:
            lags, weights = np.array(each.taps(0)).reshape(-1, 2).T
            response = weights * 2.0**-each.tap_fraction @ np.exp(-2j * np.pi * np.outer(lags, frequencies))
            label = f"stage {number}, {_NAMES[each.order - 1]}, {2 * each.reach + 1} taps"
            yield label, response, (2j * np.pi * frequencies) ** each.order

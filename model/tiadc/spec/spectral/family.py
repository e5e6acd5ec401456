"""Derives a core of the spectral family from its keys."""

import numpy as np

from tiadc.errors import SpecError
from tiadc.fixed import Format
from tiadc.spec.chopper.timing import SPARE_LATENCY
from tiadc.spec.estimator.derivation import with_estimator
from tiadc.spec.frame import Frame, Quantity, Setting, shared_settings
from tiadc.spec.keys import Settings
from tiadc.spec.limits import check_buildable
from tiadc.spec.spectral.cascade import RECIPROCALS, Cascade, make_cascade
from tiadc.spec.spectral.defaults import with_defaults
from tiadc.spec.spectral.timing import block_beats, pipeline_beats
from tiadc.support.arrays import Ints

MAX_WORD_BITS = 62  # a sum and the half that rounds it then fit the model's integers


def _checked_words(cascade: Cascade) -> dict[str, Format]:
    weights = cascade.weights
    # The model takes each of these products in one step.
    factors = [weights.powers[1].scaled(RECIPROCALS[1]), *(word for _, _, word in weights.terms)]
    products = [("weight", Format.within(a.peak * b.peak)) for a in factors for b in weights.powers[:-1]]
    for name, word in (*cascade.words.items(), *products):
        if (bits := max(word.bits, word.fraction)) > MAX_WORD_BITS:
            raise SpecError(
                f"the word {name} would need {bits} bits, and the limit is {MAX_WORD_BITS}. Lower "
                "corrector.coef_bits, corrector.derivative_bits, corrector.sample_bits, corrector.skew_bits, "
                "corrector.term_bits, corrector.order or corrector.stages."
            )
    return cascade.words


def _table(cascade: Cascade) -> tuple[Ints, Format]:
    """A row for each filter, stage by stage: h[0] to h[reach], and then zeros, all on the finest scale."""
    filters = [each for stage in cascade.stages for each in stage.filters]
    fraction = max(each.tap_fraction for each in filters)
    table = np.zeros((len(filters), 1 + max(each.reach for each in filters)), np.int64)
    for row, each in zip(table, filters, strict=True):
        row[: len(each.half)] = np.array(each.half) << (fraction - each.tap_fraction)
    table.setflags(write=False)
    return table, Format.within(max(int(np.abs(table).max()), 1), fraction).full


def derive(settings: Settings) -> tuple[Settings, dict[str, Format], Frame, Cascade]:
    settings = with_defaults(settings)
    cascade, lanes = make_cascade(settings), settings.stream.lanes
    formats, beats = _checked_words(cascade), block_beats(cascade)
    least = (pipeline_beats(beats) + -(-cascade.group_delay // lanes)) * lanes
    settings = settings.filled({"stream.latency": least + SPARE_LATENCY * lanes})
    check_buildable("stream.latency", settings.stream.latency, least, lanes)

    first_channel = Setting(Format(0, cascade.channels - 1), settings.adc.first_channel)
    table, table_format = _table(cascade)
    frame = Frame(
        input=cascade.trim.input,
        output=cascade.output,
        estimates={name: Quantity.of(name, word, settings) for name, word in cascade.estimates.items()},
        settings=shared_settings(settings) | {"first_channel": first_channel},
        strobes=("clear",),
        readings={},
        blocks=beats,
        status_beats=beats["values"],
        status_delay=0,
        group_delay=cascade.group_delay,
        span=2 * cascade.group_delay,
        table=table,
        table_format=table_format,
    )
    settings, frame = with_estimator(settings, frame)
    return settings, formats, frame, cascade

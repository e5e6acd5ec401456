"""Everything that runs at the sample rate, in fixed point: from the input codes to the error streams."""

import math
from dataclasses import dataclass

from tiadc.design.detector import band_filter, hilbert_filter, notch_filter
from tiadc.design.structures import stages
from tiadc.fixed import Format
from tiadc.spec.chopper.defaults import corrector_design, skew_exponent
from tiadc.spec.chopper.filters import ConstantFilter, CorrectorStage
from tiadc.spec.chopper.table import Table, make_table
from tiadc.spec.keys import Settings

TRIM_BITS = 4  # below the input's LSB, in the offset estimate and the trimmed samples
GAIN_BITS = 3  # the gain correction has this many more fraction bits than the converter has bits
ERROR_BITS = 14  # likewise the detector's products
PREFILTER_FRACTION = 12
PAIR_COUNT = Format(0, 2)


@dataclass(frozen=True)
class Datapath:
    input: Format
    estimates: dict[str, Format]  # skew, then offset and gain where their loops exist
    trimmed: Format | None  # after offset and gain correction, if there is any
    table: Table
    stages: tuple[CorrectorStage, ...]
    output: Format
    filters: dict[str, ConstantFilter]  # notch, band where there is one, and hilbert
    chopped: Format
    hilbert_delay: int
    errors: dict[str, Format]  # the detector's streams, with a value for each pair of samples
    levels: dict[str, Format]  # the monitor's, likewise; none without the guard
    monitored_channels: int

    @property
    def group_delay(self) -> int:
        """Samples by which the corrector's filters delay the signal, pipeline aside."""
        return sum(stage.delay for stage in self.stages)

    @property
    def span(self) -> int:
        """How many samples back an input can still reach the detector's products."""
        reach = sum(stage.span for stage in self.stages) + sum(each.span for each in self.filters.values())
        return reach + self.hilbert_delay

    @property
    def error_shift(self) -> int:
        """Bits dropped from the detector's products."""
        return 2 * self.chopped.fraction - self.errors["skew"].fraction


def _estimate_formats(settings: Settings) -> dict[str, Format]:
    bits, loop, corrector = settings.adc.bits, settings.loop, settings.corrector
    fraction = corrector.skew_bits - 1 - skew_exponent(settings)
    limit = min(math.ceil(corrector.skew_range * 2**fraction), Format.word(corrector.skew_bits).high)
    formats = {"skew": Format.within(limit, fraction)}
    if loop.offset:
        formats["offset"] = Format.within(math.ceil(loop.offset_range * 2**TRIM_BITS), bits - 1 + TRIM_BITS)
    if loop.gain:
        formats["gain"] = Format.within(
            math.ceil(loop.gain_range * 2 ** (bits + GAIN_BITS)), bits + GAIN_BITS
        )
    return formats


def _trimmed_format(source: Format, estimates: dict[str, Format]) -> Format | None:
    if len(estimates) == 1:
        return None
    fraction, absent = source.fraction + TRIM_BITS, Format(0, 0)
    centred = source.rounded(fraction) - estimates.get("offset", absent)
    return centred + (centred * estimates.get("gain", absent)).rounded(fraction)


def _error_formats(settings: Settings, chopped: Format, shifted: Format) -> dict[str, Format]:
    fraction = min(2 * chopped.fraction, settings.adc.bits + ERROR_BITS)
    square = Format(0, chopped.peak**2, 2 * chopped.fraction)
    errors = {"skew": (chopped * shifted).scaled(2).rounded(fraction)}
    if settings.loop.offset:
        errors["offset"] = chopped.scaled(2)
    if settings.loop.gain:
        errors["gain"] = (square - square).rounded(fraction)
    if settings.loop.acquisition == "fast":
        errors["power"] = square.scaled(2).rounded(fraction)
    return errors


def make_datapath(settings: Settings) -> Datapath:
    corrector, detector = settings.corrector, settings.detector
    source = Format.word(settings.adc.bits, settings.adc.bits - 1)
    output = Format.word(settings.stream.output_bits, settings.stream.output_bits - 1)
    estimates = _estimate_formats(settings)
    trimmed = _trimmed_format(source, estimates)
    table = make_table(
        corrector.coefficients,
        corrector_design(settings),
        estimates["skew"],
        corrector.coef_bits,
        corrector.order,
    )

    chain: list[CorrectorStage] = []
    for stage in stages(corrector.structure, corrector.taps):
        feed = chain[-1].output if chain else trimmed or source
        chain.append(
            CorrectorStage.of(stage, table, corrector.coefficients == "farrow", feed, output.fraction)
        )

    fraction = detector.bits - 1
    selected = ConstantFilter.quantised(notch_filter(detector.notch), PREFILTER_FRACTION, output, fraction)
    filters = {"notch": selected}
    if detector.band_edge:
        impulse = band_filter(detector.band_edge)
        filters["band"] = selected = ConstantFilter.quantised(
            impulse, PREFILTER_FRACTION, selected.output, fraction
        )
    chopped = Format.within(selected.output.peak, fraction)
    impulse, hilbert_delay = hilbert_filter(detector.hilbert, detector.hilbert_taps)
    filters["hilbert"] = ConstantFilter.quantised(impulse, detector.hilbert_bits - 1, chopped, fraction)

    monitored = {"channel-0": 1, "both": 2}[settings.guard.monitor]
    distance = Format.unsigned(source.bits, source.fraction).scaled(monitored)
    levels = {"swing": distance, "slope": distance, "top": PAIR_COUNT, "bottom": PAIR_COUNT}
    return Datapath(
        input=source,
        estimates=estimates,
        trimmed=trimmed,
        table=table,
        stages=tuple(chain),
        output=output,
        filters=filters,
        chopped=chopped,
        hilbert_delay=hilbert_delay,
        errors=_error_formats(settings, chopped, filters["hilbert"].output),
        levels=levels if settings.guard.enabled else {},
        monitored_channels=monitored,
    )

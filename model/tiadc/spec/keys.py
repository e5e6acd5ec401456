"""Every key of a spec, with its limits and meaning. The defaults are the paper's."""

import math
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from tiadc.design.polynomial import MAX_ORDER
from tiadc.spec.identifiers import check_module_name

# The default of a key that `Spec` derives from the others. Users write "auto".
AUTO = -1
MAX_MU_SHIFT = 31
MAX_CHANNELS = 32
MAX_STAGES = 8
EXTRA_OUTPUT_BITS = 4


def _odd(value: int) -> int:
    if value % 2 == 0:
        raise ValueError(f"must be odd: try {value - 1} or {value + 1}")
    return value


def _power_of_two(value: int) -> int:
    if value & (value - 1):
        raise ValueError(f"must be a power of two: try {1 << value.bit_length()}")
    return value


def _band_edge(value: float) -> float:
    if value and not 0.02 <= value <= 0.2:
        raise ValueError("must be 0 for no band filter, or from 0.02 to 0.2")
    return value


def _notch(value: Any) -> Any:
    if not isinstance(value, bool) and value != "sharp":
        raise ValueError('must be true, false or "sharp"')
    return value


def _per_channel(value: Any, reference: float) -> Any:
    """A list with an entry a channel. For two channels it is kept as channel 1's value alone."""
    numbers = value if isinstance(value, list | tuple) else [reference, value]
    if len(numbers) < 2 or numbers[0] != reference:
        raise ValueError(
            f"must be channel 1's value, or a list [{reference}, value, ...]: channel 0 is the reference"
        )
    if not all(type(number) in (int, float) and math.isfinite(number) for number in numbers):
        raise ValueError("must be a finite number, or a list with one a channel")
    return float(numbers[1]) if len(numbers) == 2 else tuple(map(float, numbers))


Coding = Literal["twos-complement", "offset-binary"]
Justify = Literal["right", "left"]
Odd = Annotated[int, AfterValidator(_odd)]
PowerOfTwo = Annotated[int, AfterValidator(_power_of_two)]
Difference = Annotated[float | tuple[float, ...], BeforeValidator(lambda value: _per_channel(value, 0))]
Ratio = Annotated[float | tuple[float, ...], BeforeValidator(lambda value: _per_channel(value, 1))]


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", strict=True, allow_inf_nan=False)


class Adc(Section):
    bits: int = Field(default=10, ge=6, le=18, description="width of a code")
    nyquist_zone: int = Field(default=1, ge=1, le=8, description="zone of the input; 1 is 0 to fs/2")
    channels: PowerOfTwo = Field(
        default=2, ge=2, le=MAX_CHANNELS, description="sample n comes from channel n mod this; a power of two"
    )
    first_channel: int = Field(
        default=0, ge=0, le=MAX_CHANNELS - 1, description="the channel of the first sample after reset"
    )
    coding: Coding = Field(default="twos-complement", description="the words on `s_axis_tdata`")
    justify: Justify = Field(default="right", description="where a code sits in its slot")


class Corrector(Section):
    taps: Odd = Field(
        default=29, ge=3, le=255, description="length of each filter, or of a cascade's longest; odd"
    )
    coef_bits: int = Field(
        default=10, ge=2, le=24, description="stored word, sign included, scaled to the table's largest entry"
    )
    skew_range: float = Field(
        default=0.015, ge=1e-4, le=0.75, description="largest skew corrected, in samples"
    )
    design: Literal["hann", "kaiser", "minimax"] = Field(
        default="hann", description="how the filters are cut to length"
    )
    band: float = Field(default=0.45, ge=0.05, le=0.495, description="top of the band, as a fraction of fs")
    coefficients: Literal["lut", "calculated", "farrow"] = Field(
        default="lut", description="a table, a polynomial for each tap, or constant sub-filters"
    )
    structure: Literal["single", "cascade", "dual"] = Field(
        default="single", description="Fig. 4(c), (b) or (a)"
    )
    skew_bits: int = Field(
        default=AUTO, ge=4, le=24, description="width of the skew estimate, and of a table's address"
    )
    order: int = Field(
        default=AUTO,
        ge=1,
        le=MAX_ORDER,
        description="order of the polynomial, or a cascade's highest derivative",
    )
    terms: int = Field(
        default=2, ge=2, le=4, description="2 is gain and skew; 3 adds droop (ω²), and 4 dispersion (ω³)"
    )
    bandwidth_range: float = Field(
        default=0.02, ge=1e-4, le=0.2, description="largest effect of each of those two, at the zone's top"
    )
    rated_share: float = Field(
        default=0.35, ge=0.01, le=1, description="auto sizes the cascade for this share of each range"
    )
    stages: int = Field(default=AUTO, ge=1, le=MAX_STAGES, description="stages of the cascade")
    early_taps: Odd = Field(
        default=AUTO, ge=3, le=255, description="length of the differentiator in the stage before the last"
    )
    term_taps: Odd = Field(default=AUTO, ge=3, le=255, description="length of the last stage's x″ filter")
    sample_bits: int = Field(
        default=AUTO, ge=3, le=26, description="resolution of the samples that the last stage filters"
    )
    derivative_bits: int = Field(default=AUTO, ge=3, le=26, description="resolution of the last stage's x′")
    trim_bits: int = Field(
        default=4, ge=0, le=8, description="bits below the LSB, in an offset and in a trimmed sample"
    )
    gain_bits: int = Field(default=AUTO, ge=4, le=24, description="width of a gain's word")
    term_bits: int = Field(default=AUTO, ge=4, le=24, description="width of a droop's or dispersion's word")


class Detector(Section):
    hilbert: Literal["fir", "three-tap", "delay"] = Field(
        default="fir", description="eq. (24), z^-1 − z, or z^-1"
    )
    hilbert_taps: Odd = Field(default=21, ge=3, le=127, description="length of the `fir` Hilbert filter; odd")
    hilbert_bits: int = Field(default=8, ge=3, le=16, description="its coefficient word, sign included")
    notch: Annotated[bool | Literal["sharp"], BeforeValidator(_notch)] = Field(
        default=True, description="the null at fs/4"
    )
    band_edge: Annotated[float, AfterValidator(_band_edge)] = Field(
        default=0.0,
        description="listen only below this and above 0.5 minus it: 0.02 to 0.2, or 0 for everywhere",
    )
    bits: int = Field(
        default=AUTO, ge=4, le=26, description="how many of the output's bits the detector keeps"
    )


class Loop(Section):
    estimator: Literal["chopper", "spectral", "none"] = Field(
        default="chopper",
        description="the paper's loops and filters; or the cascade, with the spectral estimator or with none",
    )
    mu_shift: int = Field(
        default=23, ge=0, le=MAX_MU_SHIFT, description="µ = 2^-mu_shift a sample, with full scale at ±1"
    )
    acquisition: Literal["fixed", "fast"] = Field(
        default="fixed", description="one step size, or steps that shrink to µ over the signal's power"
    )
    freeze: bool = Field(default=False, description="start with adaptation stopped")
    offset: bool = Field(default=False, description="correct offset mismatch too")
    gain: bool = Field(default=False, description="correct gain mismatch too")
    initial_skew: Difference = Field(default=0.0, description="estimate at reset, in samples")
    initial_offset: Difference = Field(default=0.0, description="estimate at reset, in LSB")
    initial_gain: Ratio = Field(default=1.0, description="estimate at reset, as a ratio to channel 0")
    initial_droop: Difference = Field(default=0.0, description="estimate at reset: the coefficient of x″")
    initial_dispersion: Difference = Field(
        default=0.0, description="estimate at reset: the coefficient of x‴"
    )
    offset_range: float = Field(default=AUTO, ge=0.5, description="largest offset corrected, in LSB")
    gain_range: float = Field(
        default=0.06, ge=0.005, le=0.25, description="largest gain correction, as a fraction"
    )
    period: PowerOfTwo = Field(
        default=AUTO, ge=64, le=16384, description="samples in a frame; a power of two"
    )
    delay: int = Field(default=AUTO, ge=1, le=16384, description="samples from a window's end to its use")
    fraction_bits: int = Field(
        default=AUTO, ge=4, le=36, description="accumulator bits below an estimate's LSB"
    )


class Guard(Section):
    enabled: bool = Field(default=False, description="hold on weak, clipped and fs/4 input")
    threshold: float = Field(
        default=AUTO, ge=0, description="least mean size of x[n] − x[n−4] that adapts, in LSB"
    )
    monitor: Literal["channel-0", "both"] = Field(
        default="channel-0", description="whose level the guard reads; channel-0 can bias the gain"
    )


class Estimator(Section):
    points: PowerOfTwo = Field(default=AUTO, ge=128, le=4096, description="samples in a snapshot")
    bands: PowerOfTwo = Field(
        default=AUTO, ge=4, le=64, description="parts of the spectrum, each judged on its own"
    )
    interval: int = Field(
        default=AUTO, ge=1024, le=1 << 23, description="samples in a round, which takes one snapshot"
    )
    sample_bits: int = Field(default=AUTO, ge=6, le=20, description="width of a snapshot's samples")
    spectrum_bits: int = Field(default=AUTO, ge=12, le=28, description="width of the transform's words")
    contrast: float = Field(
        default=20.0, ge=0, le=60, description="dB by which a source must stand over its image's place"
    )
    drift: float = Field(
        default=3e-11, ge=0, le=1e-7, description="fastest change of skew or gain to follow, for each sample"
    )
    noise: float = Field(
        default=AUTO, ge=0.25, le=4096, description="most noise that `LOCKED` may measure against, in LSB rms"
    )
    line_limit: float = Field(
        default=AUTO,
        ge=0.1,
        le=65536,
        description="largest line in the band that is taken for offset, in LSB",
    )
    trust: int = Field(
        default=AUTO,
        ge=0,
        le=31,
        description="loaded values are taken as right to 2^-trust; 0 for not at all",
    )


class Stream(Section):
    lanes: PowerOfTwo = Field(
        default=2, ge=2, le=32, description="samples a clock, a power of two; by default the channels"
    )
    output_bits: int = Field(
        default=AUTO, ge=6, le=26, description="width of an output sample; full scale is the input's"
    )
    latency: int = Field(default=AUTO, ge=1, le=16384, description="samples from input to output")
    backpressure: bool = Field(default=True, description="false drops both `tready` ports")
    input_slot_bits: int = Field(
        default=AUTO, ge=6, le=32, description="bits that a code takes in `s_axis_tdata`; auto is whole bytes"
    )
    output_slot_bits: int = Field(
        default=AUTO, ge=6, le=32, description="bits that a sample takes in `m_axis_tdata`, likewise"
    )
    output_justify: Justify = Field(default="right", description="where an output sample sits in its slot")
    tlast: bool = Field(default=False, description="carry `tlast` through, delayed with its samples")
    tuser_bits: int = Field(default=0, ge=0, le=256, description="width of `tuser`, likewise; 0 for none")


class Control(Section):
    registers: bool = Field(default=False, description="an AXI4-Lite register block beside the `ctl_` ports")
    bus_clock: bool = Field(default=False, description="AXI4-Lite has a clock and a reset of its own")
    interrupt: bool = Field(default=False, description="an `irq` port, with registers to mask and clear it")
    reset: Literal["active-high", "active-low"] = Field(
        default="active-high", description="the port is `rst`, or `rst_n`"
    )
    initial_values: bool = Field(
        default=True, description="false leaves them out of the Verilog, for an ASIC"
    )


class Settings(Section):
    name: Annotated[str, AfterValidator(check_module_name)] = Field(
        default="tiadc", description="Verilog module name, and prefix of its submodules"
    )
    adc: Adc = Adc()
    corrector: Corrector = Corrector()
    detector: Detector = Detector()
    loop: Loop = Loop()
    guard: Guard = Guard()
    estimator: Estimator = Estimator()
    stream: Stream = Stream()
    control: Control = Control()

    def __getitem__(self, key: str) -> Any:
        title, _, name = key.rpartition(".")
        return getattr(getattr(self, title) if title else self, name)

    def changed(self, values: dict[str, Any]) -> "Settings":
        """A copy with these dotted keys set, unchecked."""
        settings = self
        for key, value in values.items():
            title, name = key.split(".")
            section = getattr(settings, title).model_copy(update={name: value})
            settings = settings.model_copy(update={title: section})
        return settings

    def filled(self, defaults: dict[str, Any]) -> "Settings":
        """A copy in which each key of `defaults` that was left out has that value."""
        return self.changed({key: value for key, value in defaults.items() if self[key] == AUTO})


def _fields(model: type[BaseModel], prefix: str = "") -> dict[str, Any]:
    found: dict[str, Any] = {}
    for name, field in model.model_fields.items():
        if isinstance(field.annotation, type) and issubclass(field.annotation, Section):
            found |= _fields(field.annotation, f"{name}.")
        else:
            found[prefix + name] = field
    return found


KEYS = _fields(Settings)

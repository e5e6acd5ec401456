"""The pipeline's budget, in beats. Each block of the hardware pads up to its share."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from tiadc.fixed import signed_digits
from tiadc.spec.chopper.datapath import Datapath
from tiadc.spec.chopper.filters import ConstantFilter, CorrectorStage
from tiadc.spec.keys import Settings
from tiadc.spec.limits import check_buildable

MULTIPLY = 2  # operand and product registers
# Room to retime the hardware without changing the default latency and delay, and so anyone's vectors.
SPARE_LATENCY = 2
SPARE_DELAY = 4


def tree_beats(terms: int) -> int:
    return max(1, (terms - 1).bit_length())


def constant_sum_beats(weights: Iterable[int]) -> int:
    """Operands of equal weight are added in twos; then each signed digit, and the rounding, is a term."""
    magnitudes = Counter(abs(int(weight)) for weight in weights)
    terms = sum((count + 1) // 2 * len(signed_digits(weight)) for weight, count in magnitudes.items())
    return 1 + tree_beats(terms + 1)


def filter_beats(constant: ConstantFilter) -> int:
    return constant_sum_beats(weight for _, weight in constant.taps)


def branch_beats(stage: CorrectorStage) -> int:
    return max((filter_beats(branch) for phase in stage.branches for branch in phase), default=0)


def stage_beats(stage: CorrectorStage) -> int:
    products = max(map(len, stage.branches or stage.taps))
    return branch_beats(stage) + MULTIPLY + tree_beats(products + 1)


def power_beats(order: int) -> int:
    """Each further power takes a product and its rounding."""
    return (order - 1) * (MULTIPLY + 1)


@dataclass(frozen=True)
class Timing:
    """`blocks` has the beats from each block's inputs to its outputs; an absent block has no entry."""

    lanes: int
    group_delay: int
    blocks: dict[str, int]

    def through(self, *names: str) -> int:
        return sum(self.blocks.get(name, 0) for name in names)

    @property
    def status(self) -> int:
        """Beats from the start of a frame until its estimates and flags show."""
        return self.through("guard", "gearbox", "accumulator", "status")

    @property
    def front(self) -> int:
        """The trim and the coefficients work side by side."""
        return max(self.through("trim"), self.through("coefficients"))

    @property
    def output(self) -> int:
        return self.status + self.front + self.through("corrector")

    @property
    def errors(self) -> int:
        return self.output + self.through("notch", "band", "chopper", "hilbert", "detector")

    @property
    def least_latency(self) -> int:
        return (self.output + -(-self.group_delay // self.lanes)) * self.lanes

    @property
    def least_delay(self) -> int:
        """A window's last beat must become an error by the time that the guard has decided."""
        return (
            self.errors + self.through("integrator", "normaliser") - self.blocks["guard"] - 1
        ) * self.lanes


def _coefficient_beats(settings: Settings, datapath: Datapath) -> int:
    corrector = settings.corrector
    if corrector.coefficients == "lut":
        return 2
    if corrector.coefficients == "farrow":
        return max(1, power_beats(corrector.order))
    return power_beats(corrector.order) + max(map(constant_sum_beats, datapath.table.values.T))


def make_timing(settings: Settings, datapath: Datapath) -> Timing:
    lanes, fast = settings.stream.lanes, settings.loop.acquisition == "fast"
    pairs = lanes // 2
    blocks = {
        "trim": 2 + MULTIPLY if datapath.trimmed else 0,
        "coefficients": _coefficient_beats(settings, datapath),
        "corrector": sum(map(stage_beats, datapath.stages)) + 1,
        **{name: filter_beats(constant) for name, constant in datapath.filters.items()},
        "chopper": 1,
        "detector": MULTIPLY + 2,
        "monitor": 1 + datapath.monitored_channels if datapath.levels else 0,
        "integrator": constant_sum_beats(range(pairs)) + 4 if fast else tree_beats(pairs) + 2,
        "normaliser": 4 if fast else 0,
        "guard": 2,
        "gearbox": 4 if fast else 0,
        "accumulator": 5,
        "status": 1,
    }
    return Timing(lanes, datapath.group_delay, {name: beats for name, beats in blocks.items() if beats})


def with_latencies(settings: Settings, timing: Timing) -> Settings:
    """Fill in `stream.latency` and `loop.delay`, and refuse values that the hardware cannot meet."""
    lanes = timing.lanes
    settings = settings.filled(
        {
            "stream.latency": timing.least_latency + SPARE_LATENCY * lanes,
            "loop.delay": -(-(timing.least_delay + SPARE_DELAY * lanes) // 16) * 16,
        }
    )
    check_buildable("stream.latency", settings.stream.latency, timing.least_latency, lanes)
    check_buildable("loop.delay", settings.loop.delay, timing.least_delay, lanes)
    return settings

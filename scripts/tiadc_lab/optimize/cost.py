"""An estimate of a core's area on a Lattice ECP5, and the one figure that the search minimises."""

from dataclasses import dataclass

from tiadc.spec import Spec
from tiadc_lab.optimize.census import census

# An LFE5U-85 has about 540 LUTs for each multiplier, and 400 for each block RAM. A flip-flop comes
# with each LUT, so many are free.
MULTIPLIER_COST, BLOCK_RAM_COST = 500, 400
COST_FORMULA = f"LUTs + flip-flops/2 + {MULTIPLIER_COST} a multiplier + {BLOCK_RAM_COST} a block RAM"

# Fitted by `python -m tiadc_lab.optimize.calibration --fit`.
WEIGHTS: dict[str, dict[str, float]] = {
    "luts": {"adders": 1.29, "gates": 0.577},
    "flip_flops": {"registers": 0.934},
}


@dataclass(frozen=True)
class Area:
    luts: int
    flip_flops: int
    multipliers: int
    block_rams: int

    @property
    def cost(self) -> int:
        blocks = MULTIPLIER_COST * self.multipliers + BLOCK_RAM_COST * self.block_rams
        return self.luts + self.flip_flops // 2 + blocks

    def __str__(self) -> str:
        return (
            f"{self.luts:,} LUTs, {self.flip_flops:,} flip-flops, {self.multipliers} multipliers, "
            f"{self.block_rams} block RAMs"
        )


def estimate_area(spec: Spec) -> Area:
    sizes = census(spec)
    luts, flip_flops = (
        round(sum(weight * sizes[name] for name, weight in weights.items())) for weights in WEIGHTS.values()
    )
    return Area(luts, flip_flops, sizes["multipliers"], sizes["block_rams"])

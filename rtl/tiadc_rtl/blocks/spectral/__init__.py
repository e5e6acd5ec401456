"""The blocks of the spectral family. `tiadc.definition.spectral` has their equations."""

from tiadc_rtl.blocks.block import Block
from tiadc_rtl.blocks.spectral.commutator import Commutator
from tiadc_rtl.blocks.spectral.differentiator import Differentiator
from tiadc_rtl.blocks.spectral.limiter import Limiter
from tiadc_rtl.blocks.spectral.subtractor import Subtractor
from tiadc_rtl.blocks.spectral.trim import Trim
from tiadc_rtl.blocks.spectral.values import Values
from tiadc_rtl.blocks.spectral.weights import Weights

CLASSES: dict[str, type[Block]] = {
    "values": Values,
    "commutator": Commutator,
    "trim": Trim,
    "weights": Weights,
    "differentiator": Differentiator,
    "subtractor": Subtractor,
    "limiter": Limiter,
}

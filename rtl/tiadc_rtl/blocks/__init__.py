"""The hardware, block for block with `tiadc.definition`, where the equations are."""

from tiadc.spec import Spec
from tiadc.spec.chopper.blocks import block_parameters
from tiadc.spec.interfaces import Interface
from tiadc.spec.spectral import interfaces
from tiadc_rtl.blocks import spectral
from tiadc_rtl.blocks.block import Block
from tiadc_rtl.blocks.chopper.accumulator import Accumulator
from tiadc_rtl.blocks.chopper.chopper import Chopper
from tiadc_rtl.blocks.chopper.coefficients import Coefficients
from tiadc_rtl.blocks.chopper.corrector import Corrector
from tiadc_rtl.blocks.chopper.detector import Detector
from tiadc_rtl.blocks.chopper.fir import Fir
from tiadc_rtl.blocks.chopper.gearbox import Gearbox
from tiadc_rtl.blocks.chopper.guard import Guard
from tiadc_rtl.blocks.chopper.integrator import Integrator
from tiadc_rtl.blocks.chopper.monitor import Monitor
from tiadc_rtl.blocks.chopper.normaliser import Normaliser
from tiadc_rtl.blocks.chopper.status import Status
from tiadc_rtl.blocks.chopper.trim import Trim

_CLASSES: dict[str, type[Block]] = {
    "trim": Trim,
    "coefficients": Coefficients,
    "corrector": Corrector,
    "notch": Fir,
    "band": Fir,
    "chopper": Chopper,
    "hilbert": Fir,
    "detector": Detector,
    "monitor": Monitor,
    "integrator": Integrator,
    "normaliser": Normaliser,
    "guard": Guard,
    "gearbox": Gearbox,
    "accumulator": Accumulator,
    "status": Status,
}


def make_block(spec: Spec, interface: Interface) -> Block:
    if spec.family == "spectral":
        return spectral.CLASSES[interface.block](interfaces.block_parameters(spec)[interface.name], interface)
    return _CLASSES[interface.block](block_parameters(spec)[interface.name], interface)

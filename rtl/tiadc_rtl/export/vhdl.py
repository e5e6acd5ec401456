"""The core as a VHDL component."""

from tiadc.spec import Spec
from tiadc_rtl.core.ports import core_pins
from tiadc_rtl.export.templating import render

# VHDL-2008's reserved words, and the types that the declaration uses.
_TAKEN = """
abs access after alias all and architecture array assert assume assume_guarantee attribute begin block body
buffer bus case component configuration constant context cover default disconnect downto else elsif end
entity exit fairness file for force function generate generic group guarded if impure in inertial inherit
inout is label library linkage literal loop map mod nand new next nor not null of on open or others out
package parameter port postponed procedure process property protected pure range record register reject
release rem report restrict restrict_guarantee return rol ror select sequence severity shared signal sla sll
sra srl strong subtype then to transport type unaffected units until use variable vmode vprop vunit wait
when while with xnor xor std_logic std_logic_vector
"""


def vhdl_component(spec: Spec) -> str:
    """A name that VHDL keeps for itself is written as an extended identifier."""
    name = f"\\{spec.name}\\" if spec.name.lower() in _TAKEN.split() else spec.name
    return render("component.vho", spec=spec, name=name, pins=core_pins(spec))

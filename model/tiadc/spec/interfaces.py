"""The ports of the core and of each block, which the RTL, the vectors and the benches all read."""

from tiadc.fixed import BIT
from tiadc.spec.chopper import interfaces as chopper
from tiadc.spec.ports import Interface, Port
from tiadc.spec.slots import slot_bits
from tiadc.spec.spec import Spec
from tiadc.spec.spectral import interfaces as spectral

__all__ = ["Interface", "Port", "block_interfaces", "core_interface", "side_band", "stream_ports"]


def stream_ports(spec: Spec) -> tuple[Port, Port]:
    """`s_axis_tdata` and `m_axis_tdata`."""
    adc, stream, code, sample = spec.adc, spec.stream, spec.frame.input, spec.frame.output
    return (
        Port(code, stream.lanes, slot_bits(code, stream.input_slot_bits), adc.coding, adc.justify),
        Port(sample, stream.lanes, slot_bits(sample, stream.output_slot_bits), justify=stream.output_justify),
    )


def side_band(spec: Spec, stream: str) -> dict[str, Port]:
    """The marks that travel with a beat of "s_axis" or "m_axis". `tuser` has a lane for each bit."""
    ports = {f"{stream}_tlast": Port(BIT)} if spec.stream.tlast else {}
    return ports | ({f"{stream}_tuser": Port(BIT, spec.stream.tuser_bits)} if spec.stream.tuser_bits else {})


def core_interface(spec: Spec) -> Interface:
    """The data, control and status ports; the handshakes and the register bus are apart."""
    lanes, (source, sink) = spec.stream.lanes, stream_ports(spec)
    inputs = {"s_axis_tdata": source} | side_band(spec, "s_axis") | spec.frame.control_ports
    outputs = {"m_axis_tdata": sink} | side_band(spec, "m_axis") | spec.frame.status_ports
    return Interface("core", "", spec.latency // lanes, inputs, outputs)


def block_interfaces(spec: Spec) -> dict[str, Interface]:
    """Every block that this core has, by instance name."""
    return {"chopper": chopper.block_interfaces, "spectral": spectral.block_interfaces}[spec.family](spec)

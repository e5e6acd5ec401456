"""Long runs of the model against the Verilated core, in constant memory."""

from tiadc_cocotb.campaigns.soak.run import SoakReport, soak, verilated_rate

__all__ = ["SoakReport", "soak", "verilated_rate"]

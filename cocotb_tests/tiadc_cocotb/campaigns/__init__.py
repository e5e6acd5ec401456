"""Long checks on a Verilated core: soak runs and planted faults."""

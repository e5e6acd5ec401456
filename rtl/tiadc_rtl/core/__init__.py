"""The frame that both families share: streams, controls, registers and the top level."""

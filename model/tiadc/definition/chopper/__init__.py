"""The paper's core for two channels. Start at `core.py`, which calls every other module here.

Sample n comes from channel n % 2, and pair j is samples 2j and 2j + 1. Every value is the integer in a
hardware word, and `Spec.formats` gives its scale. The blocks' parameters are in `tiadc.spec.chopper.blocks`.

The blocks that act once a frame have no faster form: the kernel compiles this very text.
"""

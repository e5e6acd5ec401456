"""What a core computes, block by block, in plain integers. Read this to sign off hardware.

It is slow, and nothing in it can overflow. `tiadc.kernel` gives the same bits quickly.
"""

"""Draws the manual's pictures into docs/images: `python docs/pictures [NAME ...]`, or all of them."""

import sys
from pathlib import Path

import blocks
import locks
import waves

from tiadc_lab.reporting import plots

PICTURES = blocks.PICTURES | locks.PICTURES | waves.PICTURES
IMAGES = Path(__file__).parents[1] / "images"

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - PICTURES.keys():
        sys.exit(f"There is no picture {min(unknown)}. Choose from {', '.join(PICTURES)}.")
    for name in sys.argv[1:] or PICTURES:
        print(plots.save(PICTURES[name](), IMAGES / f"{name}.png"))

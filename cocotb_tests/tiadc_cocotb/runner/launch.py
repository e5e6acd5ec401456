"""One build and one run by cocotb's runner, in a process of their own.

The runner reads this process's environment and may call `sys.exit`, so it cannot share one with others.
The argument is a JSON file with the simulator's name and the keywords of `build` and `test`.
"""

import json
import sys
from pathlib import Path

from cocotb_tools.runner import Verilog, get_runner

BUILD_FAILED = 3


def main(order: Path) -> int:
    settings = json.loads(order.read_text())
    runner = get_runner(settings["simulator"])
    # Untagged, cocotb goes by the suffix, and knows none of a netlist's: .vg, .vm, .vo.
    sources = [Verilog(path) for path in settings["build"].pop("sources")]
    try:
        runner.build(**settings["build"], sources=sources, timescale=("1ns", "1ps"))
    except RuntimeError:
        return BUILD_FAILED
    runner.test(**settings["test"])
    return 0


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))

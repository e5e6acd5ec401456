"""A calibration of a capture, with the files that were written and the check of the Verilog."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tiadc.captures import Capture
from tiadc_lab.calibration import wording
from tiadc_lab.calibration.result import Calibration
from tiadc_lab.calibration.verification import Verification

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FED = {
    "captured": "It was fed the words as they were captured.",
    "masked": "It was fed the captured words, with the bits beside each code cleared.",
    "converted": "It was fed the codes in its own format, which is not the capture's.",
}


@dataclass(frozen=True, eq=False)
class Delivery:
    """`calibration` was made on the start of a long capture; the files cover all of it."""

    capture: Capture
    calibration: Calibration
    files: dict[str, Path]  # empty if no folder was given
    verification: Verification | None

    def facts(self) -> dict[str, Any]:
        """Everything as plain data, with the same keys for every record."""
        check = self.verification
        return {
            **self.calibration.facts(),
            "samples": len(self.capture),
            "verify": check and {"passed": check.passed, **asdict(check)},
            "files": self.files,
            "assumptions": self.capture.assumptions,
        }

    def check_note(self) -> str:
        if not (check := self.verification):
            return "The Verilog was not run. Add --verify to run it on this record."
        if not check.passed:
            return f"FAILED under {check.simulator}: " + "\n".join(check.failures)
        part = "all" if check.samples == len(self.capture) else "the first"
        return (
            f"Verified: under {check.simulator}, the Verilog gives the same bits as corrected.npy "
            f"for {part} {check.samples:,} samples.\n{_FED[check.words]}"
        )

    def text(self) -> str:
        written = ["Wrote:", *(f"  {path}" for path in self.files.values())] if self.files else []
        ending = [self.check_note(), self.calibration.verdict]
        return wording.joined([*wording.blocks(self.calibration, len(self.capture)), written, ending])

    def figure(self) -> "Figure":
        return self.calibration.figure()

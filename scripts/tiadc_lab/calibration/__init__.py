"""From a record to a core that suits it: `calibrate` on an array, `calibrate_capture` into a folder."""

from tiadc_lab.calibration.delivery import Delivery
from tiadc_lab.calibration.folder import calibrate_capture
from tiadc_lab.calibration.procedure import calibrate
from tiadc_lab.calibration.result import Calibration

__all__ = ["Calibration", "Delivery", "calibrate", "calibrate_capture"]

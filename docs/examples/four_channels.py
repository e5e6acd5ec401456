"""From a capture of a four-channel converter to a running core. docs/example.md explains each step."""

import numpy as np

import tiadc
from tiadc.converter import Converter
from tiadc.signals import Tone
from tiadc.suite import SIGNALS, loss
from tiadc_lab import api

# 1. A capture. This converter stands for yours.
adc = Converter.drawn(bits=12, channels=4, seed=5)
np.savetxt("capture.csv", adc.sample(Tone(0.3173, amplitude=0.9), 16384), fmt="%d")

# 2. Measure it.
analysis = api.analyze("capture.csv", channels=None, fs=1e9)
print(analysis.verdict)

# 3. Fit a core to it.
fitted = api.calibrate("capture.csv", channels=analysis.channels, bits=12)
print(fitted.verdict)

# 4. Design the core that will run.
keys = {"name": "rx_cal", "adc.channels": 4, "stream.lanes": 8}
keys |= {f"loop.initial_{name}": getattr(fitted, name) for name in ("offset", "gain", "skew")}
spec = tiadc.Spec.load("spectral-12", keys)

# 5. Try it on the real signal.
signal = SIGNALS["OFDM"]
codes = adc.sample(signal, 1 << 21)
result = tiadc.Calibrator(spec).process(codes)
output = result.values[spec.latency :]
first, last = slice(100, 16384), slice(len(output) - 16384, len(output))
for title, part in (("first", first), ("last", last)):
    before, after = (loss(samples[part], signal, adc, part.start) for samples in (codes, output))
    print(f"The {title} samples lose {before:.0f} dB without the core, and {after:z.0f} dB with it.")
print("Locked:", tiadc.Flag.LOCKED in result.flags)

# 6. Generate the Verilog, and hold it against the model.
core = api.generate(spec, "ip", clock_mhz=125)
api.export_vectors(spec, "golden", samples=codes[:4096], name="ofdm")
verdict = api.cosim(vectors="golden", rtl=core.files["verilog"], simulators="icarus")
print("The Verilog equals the model:", verdict.passed)

"""A user's program, written against the first release's docs. program.json is what it printed there."""

import json
import tempfile
from pathlib import Path

import numpy as np

import tiadc
import tiadc_rtl
from tiadc import metrics, mismatch, reference, spurs
from tiadc.captures import read_capture
from tiadc.converter import Converter
from tiadc.registers import preload_writes
from tiadc.replay import correct
from tiadc.signals import Noise, Tone, coherent_frequency

found = {}

converter = Converter(
    bits=10, offset=(0, 2), gain=(1, 1.01), skew=(0, 0.01), jitter=1e-4, noise=0.2, seed=3, drift=(0, 1e-9)
)
tone = Tone(frequency=coherent_frequency(frequency=0.1234, samples=8192), amplitude=0.9, phase=0.5)
codes = converter.sample(signal=tone, count=32768, start=0)
wideband = Converter(10, (0, 2), (1, 1.01), (0, 0.01), 0.0, 0.0, 3).sample(
    Noise(rms=0.2, low=0.01, high=0.2, seed=2) + Tone(0.13, 0.1), 16384
)
found["converter"] = [
    *codes[:6],
    *wideband[:6],
    *converter.ideal(tone, 2),
    *converter.unquantised(tone, 2, 5),
    converter.full_scale_tone(0.1).amplitude,
]

measured = metrics.measure(codes)
found["metrics"] = [measured.sndr_db, metrics.sndr(codes), *metrics.levels(codes, [tone.frequency])]
found["spectrum"] = [len(part) for part in metrics.spectrum(codes)]
found["spurs"] = [spurs.predict(Converter(10, skew=(0, 0.01)), tone).sndr_db]
found["mismatch"] = [*mismatch.from_tone(codes).skew, *mismatch.from_wideband(wideband).skew]

spec = tiadc.Spec.load(source="paper-10", overrides={"loop.mu_shift": 12})
assert tiadc.Spec.from_dict(spec.to_dict()) == spec and "mu_shift = 12" in spec.to_toml()
word = spec.formats["skew"]
found["spec"] = [spec.loop.delay, spec["loop.delay"], spec.latency, spec.digest, spec.loop.initial_skew]
found["formats"] = [word.bits, word.fraction, word.signed, word.real(word.quantise(0.01))]
found["reference"] = [
    reference.correct(spec, codes[:256], skew=0.01)[100],
    reference.Loop(spec).process(codes[:512]).values[-1],
    reference.Loop(spec).process(codes[:512]).skew[-1],
]

full = spec.replace(
    {"loop.offset": True, "loop.gain": True, "loop.acquisition": "fast", "loop.initial_gain": [1, 1.002]}
).replace({"guard.enabled": True, "control.registers": True})
calibrator = tiadc.Calibrator(full)
result = calibrator.process(codes)
history = result.history
found["result"] = [
    *result.skew,
    *result.offset,
    *result.gain,
    result.flags,
    result.output[-1],
    result.values[-1],
]
found["history"] = [
    history.sample[9],
    *history.skew[9],
    *history.offset[9],
    *history.gain[9],
    history.flags[9],
]
assert isinstance(result, tiadc.Result) and tiadc.Flag.LOCKED in result.flags

calibrator.freeze(frozen=True)
calibrator.bypass(bypassed=False)
calibrator.set_mu_shift(20)
calibrator.set_threshold(lsb=9)
calibrator.clear_flags()
calibrator.load(skew=result.skew, offset=1.5, gain=[1, 0.99])
calibrator.write(control="skew", word=17)
traces = calibrator.process(codes=codes[:4096], trace=["notch", "skew.window", "swing.stream"]).traces
found["traces"] = [number for trace in traces.values() for number in (len(trace), trace[-1])]
found["status"] = [calibrator.status[name] for name in ("skew", "offset", "gain", "gain_acc", "flags")]
calibrator.reset()
assert "notch" in calibrator.nodes

values, final = correct(spec, codes[:2001], passes=5)
found["replay"] = [len(values), values[1000], *final.skew]
writes = preload_writes(full, skew=0.01, offset=2.5, gain=1.004)
found["writes"] = [number for name, address, value in writes for number in (address, value)]

with tempfile.TemporaryDirectory() as folder:
    path = Path(folder) / "scope.csv"
    np.savetxt(path, codes[:2048], fmt="%d", header="CH1", comments="")
    capture = read_capture(path, column="CH1")
    assert capture.fs is None and all(isinstance(line, str) for line in capture.assumptions)
    volts = capture.values() * capture.lsb + capture.zero
    found["capture"] = [
        len(capture),
        capture.bits,
        capture.codes()[7],
        volts[7],
        len(next(capture.chunks(64))),
    ]

assert issubclass(tiadc.SpecError, tiadc.InputError) and issubclass(tiadc.ToolError, tiadc.TiadcError)
assert callable(tiadc_rtl.Core)

print(json.dumps({name: [float(number) for number in numbers] for name, numbers in found.items()}))

"""One core, driven hard, with every node traced."""

import numpy as np
from exact_arithmetic import Exact

from tiadc import Calibrator
from tiadc.converter import Converter
from tiadc.signals import Tone

FRAMES = 96
LOAD_EVERY = 24


def stimulus(spec, random):
    """A mismatched tone, random codes, the rails at random, and the tone again."""
    word, quarter = spec.formats["input"], FRAMES * spec.loop.period // 4
    converter = Converter(spec.adc.bits, offset=(0, 0.7), gain=(1, 1.01), skew=(0, 0.008))
    codes = converter.sample(Tone(0.1234, 0.9), 4 * quarter)
    codes[quarter : 2 * quarter] = random.integers(word.low, word.high + 1, quarter)
    codes[2 * quarter + quarter // 2 : 3 * quarter] = random.choice([word.low, word.high], quarter // 2)
    return codes


class Run:
    """Every node of one core, with the estimates loaded at both ends of their range and between."""

    def __init__(self, spec):
        random, calibrator = np.random.default_rng(1), Calibrator(spec)
        self.spec, self.loads, results = spec, {}, []
        for index, codes in enumerate(np.split(stimulus(spec, random), FRAMES // LOAD_EVERY)):
            if index:
                words = {name: spec.formats[name] for name in spec.loops.by_name}
                self.loads[index * LOAD_EVERY] = {
                    name: (word.low, word.high, int(random.integers(word.low, word.high)))[index - 1]
                    for name, word in words.items()
                }
                for name, word in self.loads[index * LOAD_EVERY].items():
                    calibrator.write(name, word)
            results.append(calibrator.process(codes, trace=calibrator.nodes))
        self.raw = {name: np.concatenate([r.traces[name] for r in results]) for name in calibrator.nodes}
        for name in results[0].history.words:
            self.raw[name] = np.concatenate([r.history.words[name] for r in results])
        self.raw["output"] = np.concatenate([r.output for r in results])
        self.frame = np.arange(len(self.raw["input"])) // spec.loop.period
        self.chop = Exact((-1) ** np.arange(len(self.frame)))

    def format(self, node):
        words = {
            "trim": "trimmed",
            "corrector": "output",
            "chopper": "chopped",
            "coefficients": "coefficient",
        }
        return self.spec.formats[words.get(node, node)]

    def __getitem__(self, node):
        return Exact(self.raw[node], self.format(node).fraction)

    def first(self, *nodes):
        """The first of these that the core has."""
        return self[next(node for node in nodes if node in self.raw)]

    def check(self, node, value):
        """`value`, rounded half up, is the node, and lies within the bounds that set the node's width."""
        word = self.format(node)
        expected = value.rounded(word.fraction).raw
        np.testing.assert_array_equal(self.raw[node], expected, err_msg=node)
        assert word.low <= expected.min() and expected.max() <= word.high, node
        assert expected.any(), f"the stimulus leaves {node} at zero"

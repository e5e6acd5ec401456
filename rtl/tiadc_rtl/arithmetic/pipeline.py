"""Registers, multipliers and adder trees whose widths follow from the ranges of their operands."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from amaranth import Cat, Const, Module, Shape, Signal, Value

from tiadc.fixed import Format, signed_digits


def shape_of(word: Format) -> Shape:
    return Shape(word.bits, word.signed)


@dataclass(frozen=True, eq=False)
class Word:
    """A value and the range of integers that it can take."""

    value: Value
    low: int
    high: int

    @classmethod
    def of(cls, value: Value, word: Format) -> "Word":
        return cls(value, word.low, word.high)

    @property
    def range(self) -> Format:
        return Format(self.low, self.high)

    def __lshift__(self, bits: int) -> "Word":
        return Word(self.value.shift_left(bits), self.low << bits, self.high << bits) if bits else self

    def __rshift__(self, bits: int) -> "Word":
        return Word(self.value.shift_right(bits), self.low >> bits, self.high >> bits) if bits else self


@dataclass(frozen=True)
class Term:
    """sign·word·2^shift, as part of a sum."""

    word: Word
    sign: int = 1
    shift: int = 0


class Pipeline:
    """Adds stages to a module. Every register resets to zero, and zeros in give zeros out."""

    def __init__(self, m: Module) -> None:
        self.m = m
        self._next: dict[Word, Word] = {}

    def register(self, value: Value, word: Format, name: str = "stage") -> Word:
        signal = Signal(shape_of(word), name=name)
        self.m.d.sync += signal.eq(value)
        return Word.of(signal, word)

    def hold(self, value: Value, word: Format, when: Value, name: str = "held") -> Word:
        signal = Signal(shape_of(word), name=name)
        with self.m.If(when):
            self.m.d.sync += signal.eq(value)
        return Word.of(signal, word)

    def delay(self, word: Word, beats: int) -> Word:
        """Delays of one word share their registers."""
        if beats < 0:
            raise ValueError(f"the pipeline is {-beats} beats over the budget in tiadc.spec.chopper.timing")
        for _ in range(0 if word.low == word.high == 0 else beats):
            if word not in self._next:
                self._next[word] = self.register(word.value, word.range, "delayed")
            word = self._next[word]
        return word

    def earlier(self, lanes: Sequence[Word], lane: int, lag: int) -> Word:
        """The sample `lag` before the one in `lane`."""
        beats, source = divmod(lane - lag, len(lanes))
        return self.delay(lanes[source], -beats)

    def multiply(self, left: Word, right: Word) -> Word:
        """Takes `timing.MULTIPLY` beats: a DSP block is fastest between two registers."""
        product = self.delay(left, 1).value * self.delay(right, 1).value
        return self.register(product, left.range * right.range, "product")

    def shift_right(self, word: Word, amount: Word) -> Word:
        """A barrel shifter in two beats: by whole bytes, then by bits."""
        coarse = self.register(word.value >> Cat(Const(0, 3), amount.value[3:]), word.range, "coarse")
        bits = self.register(amount.value[:3], Format.unsigned(3), "bits")
        return self.register(coarse.value >> bits.value, word.range, "fine")

    def rounding_term(self, word: Word, beats: int, alignment: int, shift: int) -> Term:
        """word·2^alignment plus half of 2^shift, `beats` later. It saves a sum its rounding adder."""
        if shift <= 0:
            return Term(self.delay(word, beats), shift=alignment)
        if shift > alignment:
            half = 1 << shift - 1 - alignment
            early = self.delay(word, beats - 1)
            return Term(self.register(early.value + half, early.range + Format(half, half)), shift=alignment)
        moved = self.delay(word, beats) << alignment - shift + 1
        return Term(Word(moved.value | 1, moved.low + 1, moved.high + 1), shift=shift - 1)

    def total(self, terms: Iterable[Term], beats: int, shift: int = 0, *, rounding: bool = True) -> Word:
        """The sum over 2^shift, rounded half up unless a term already holds the half, in `beats` beats."""
        level = list(terms)
        if not level:
            return Word(Const(0), 0, 0)
        if rounding and shift > 0:
            level.append(Term(Word(Const(1), 1, 1), shift=shift - 1))
        level.sort(key=lambda term: term.shift)
        while len(level) > 1:
            pairs = [level[index : index + 2] for index in range(0, len(level), 2)]
            level = [self._add(pair, last=len(level) == 2) for pair in pairs]
            beats -= 1
        (term,) = level
        if term.sign < 0:
            term = Term(self.register(-term.word.value, -term.word.range, "negated"), 1, term.shift)
            beats -= 1
        # Padding comes where the word is narrowest.
        padded = self.delay(term.word >> max(shift - term.shift, 0), beats)
        return padded << max(term.shift - shift, 0)

    def constant_sum(self, weighted: Iterable[tuple[Word, int]], beats: int, shift: int = 0) -> Word:
        """Σ weight·word from shifts and adders, with no multiplier. See `timing.constant_sum_beats`."""
        by_magnitude = defaultdict(list)
        for word, weight in weighted:
            if weight:
                by_magnitude[abs(int(weight))].append(Term(word, 1 if weight > 0 else -1))
        terms = []
        for magnitude, equals in by_magnitude.items():
            for index in range(0, len(equals), 2):
                folded = self._add(equals[index : index + 2])
                terms += [Term(folded.word, folded.sign * sign, at) for sign, at in signed_digits(magnitude)]
        return self.total(terms, beats - 1, shift)

    def _add(self, pair: Sequence[Term], last: bool = False) -> Term:
        """One adder and its register. A sign is carried along rather than paid for, until the last."""
        low, high = pair[0], pair[-1]
        if len(pair) == 1:
            return (
                low
                if isinstance(low.word.value, Const)
                else Term(self.delay(low.word, 1), low.sign, low.shift)
            )
        gap = high.shift - low.shift
        a, b = low.word, high.word
        if low.sign < 0 and (high.sign > 0 or last):
            value = (b.value if high.sign > 0 else -b.value).shift_left(gap) - a.value
            return Term(self.register(value, b.range.scaled(high.sign << gap) - a.range, "sum"), 1, low.shift)
        # The bits below the gap need no adder.
        same = low.sign == high.sign
        top = a.value.shift_right(gap) + b.value if same else a.value.shift_right(gap) - b.value
        bottom = Cat(a.value, (a.value[-1] if a.value.shape().signed else Const(0)).replicate(gap))[:gap]
        value = Cat(bottom, top).as_signed() if top.shape().signed else Cat(bottom, top)
        word = self.register(value, a.range + b.range.scaled((1 if same else -1) << gap), "sum")
        return Term(word, low.sign, low.shift)

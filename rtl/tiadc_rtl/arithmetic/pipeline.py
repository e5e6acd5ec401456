"""Registers, multipliers and adder trees whose widths follow from the ranges of their operands."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from amaranth import Cat, Const, Module, Mux, Shape, Signal, Value

from tiadc.fixed import Format, signed_digits
from tiadc_rtl.arithmetic.logic import saturate

# Registers in a row, or terms in a sum, from which a mask at the end costs less than a reset on each.
_LEAST_MASKED = 3
# Up to this many beats since reset are counted by a row of flip-flops, which needs no logic.
_MOST_IN_A_ROW = 32


def shape_of(word: Format) -> Shape:
    return Shape(word.bits, word.signed)


@dataclass(frozen=True, eq=False)
class Word:
    """A value and the range of integers that it can take.

    For `stale` beats after a reset it holds leftovers, and not zero. No such word leaves `Pipeline`.
    """

    value: Value
    low: int
    high: int
    stale: int = 0

    @classmethod
    def of(cls, value: Value, word: Format) -> "Word":
        return cls(value, word.low, word.high)

    @property
    def range(self) -> Format:
        return Format(self.low, self.high)

    def __lshift__(self, bits: int) -> "Word":
        if not bits:
            return self
        return Word(self.value.shift_left(bits), self.low << bits, self.high << bits, self.stale)

    def __rshift__(self, bits: int) -> "Word":
        if not bits:
            return self
        return Word(self.value.shift_right(bits), self.low >> bits, self.high >> bits, self.stale)


@dataclass(frozen=True)
class Term:
    """sign·word·2^shift, as part of a sum."""

    word: Word
    sign: int = 1
    shift: int = 0


class Pipeline:
    """Adds stages to a module. Every word that it returns is zero after a reset, and zeros in give zeros out.

    The inside of a long delay or of an adder tree has no reset. Its end is masked until the
    leftovers have passed. That spares the reset net, and lets a delay become a shift-register primitive.
    """

    def __init__(self, m: Module) -> None:
        self.m = m
        self._later: defaultdict[Word, dict[int, Word]] = defaultdict(dict)
        self._unreset_next: dict[Word, Word] = {}
        self._unmasked: dict[Word, Word] = {}
        self._primed: dict[int, Value] = {0: Const(1)}

    def register(self, value: Value, word: Format, name: str = "stage") -> Word:
        signal = Signal(shape_of(word), name=name)
        self.m.d.sync += signal.eq(value)
        return Word.of(signal, word)

    def hold(self, value: Value, word: Format, when: Value, name: str = "held") -> Word:
        signal = Signal(shape_of(word), name=name)
        with self.m.If(when):
            self.m.d.sync += signal.eq(value)
        return Word.of(signal, word)

    def primed(self, beats: int) -> Value:
        """High once `beats` beats have passed since reset."""
        if beats not in self._primed:
            primed = self._primed[beats] = Signal(name=f"primed_{beats}")
            if beats <= _MOST_IN_A_ROW:
                self.m.d.sync += primed.eq(self.primed(beats - 1))
            else:
                age = Signal(range(beats), name=f"age_to_{beats}")
                self.m.d.sync += [age.eq(age + 1), primed.eq(primed | (age == beats - 1))]
        return self._primed[beats]

    def delay(self, word: Word, beats: int) -> Word:
        """Delays of one word share their registers, best if the shortest is asked for first."""
        if beats < 0:
            raise ValueError(f"the pipeline is {-beats} beats over the budget in the spec's timing")
        while known := max((each for each in self._later[word] if each <= beats), default=0):
            word, beats = self._later[word][known], beats - known
        if beats == 0 or word.low == word.high == 0:
            return self._settled(word)
        later = self._later[word]
        if not word.stale and (beats < _LEAST_MASKED or len(word.value) == 1):
            return self._tapped(word, beats)
        word = self._unmasked.get(word, word)
        for _ in range(beats):
            word = self._unreset_delay(word)
        later[beats] = self._settled(word)
        return later[beats]

    def earlier(self, lanes: Sequence[Word], lane: int, lag: int) -> Word:
        """The sample `lag` before the one in `lane`, from a line that a filter may tap anywhere."""
        beats, source = divmod(lane - lag, len(lanes))
        if beats > 0:
            raise ValueError(f"the pipeline is {beats} beats over the budget in the spec's timing")
        return self._tapped(lanes[source], -beats)

    def lagged(self, lanes: Sequence[Word], lag: int) -> list[Word]:
        """The whole stream, `lag` samples later."""
        places = [divmod(lane - lag, len(lanes)) for lane in range(len(lanes))]
        return [self.delay(lanes[source], -beats) for beats, source in places]

    def multiply(self, left: Word, right: Word) -> Word:
        """Takes `timing.MULTIPLY` beats: a DSP block is fastest between two registers."""
        product = self._tapped(left, 1).value * self._tapped(right, 1).value
        return self.register(product, left.range * right.range, "product")

    def shift_right(self, word: Word, amount: Word, exact_bits: int | None = None) -> Word:
        """A barrel shifter in two beats: by whole bytes, then by bits.

        A signed result that overflows `exact_bits` may come out as any other that overflows the same way.
        """
        value, kept = word.value >> Cat(Const(0, 3), amount.value[3:]), word.range
        if exact_bits and kept.bits > exact_bits + 7:
            value, kept = saturate(value, exact_bits + 7), Format.word(exact_bits + 7)
        coarse = self.register(value, kept, "coarse")
        bits = self.register(amount.value[:3], Format.unsigned(3), "bits")
        return self.register(coarse.value >> bits.value, kept, "fine")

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
        unreset = len(level) > _LEAST_MASKED or any(term.word.stale for term in level)
        while len(level) > 1:
            beats -= 1
            pairs = [level[index : index + 2] for index in range(0, len(level), 2)]
            level = [self._add(pair, unreset, last=len(level) == 2) for pair in pairs]
        (term,) = level
        if term.sign < 0:
            beats -= 1
            negated = self._stage(-term.word.value, -term.word.range, "negated", term.word.stale, unreset)
            term = Term(negated, 1, term.shift)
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
        unreset = sum(map(len, by_magnitude.values())) > _LEAST_MASKED
        for magnitude, equals in by_magnitude.items():
            for index in range(0, len(equals), 2):
                folded = self._add(equals[index : index + 2], unreset)
                terms += [Term(folded.word, folded.sign * sign, at) for sign, at in signed_digits(magnitude)]
        return self.total(terms, beats - 1, shift)

    def _tapped(self, word: Word, beats: int) -> Word:
        """A delay with a reset on every register."""
        for _ in range(0 if word.low == word.high == 0 else beats):
            later = self._later[word]
            if 1 not in later:
                later[1] = self.register(word.value, word.range, "delayed")
            word = later[1]
        return word

    def _unreset_delay(self, word: Word) -> Word:
        if word not in self._unreset_next:
            self._unreset_next[word] = self._stage(
                word.value, word.range, "delayed", word.stale, unreset=True
            )
        return self._unreset_next[word]

    def _stage(self, value: Value, word: Format, name: str, stale: int, unreset: bool) -> Word:
        if not unreset:
            return self.register(value, word, name)
        signal = Signal(shape_of(word), name=name, reset_less=True)
        self.m.d.sync += signal.eq(value)
        return Word(signal, word.low, word.high, stale + 1)

    def _settled(self, word: Word) -> Word:
        if not word.stale:
            return word
        signal = Signal(shape_of(word.range), name="settled")
        self.m.d.comb += signal.eq(Mux(self.primed(word.stale), word.value, 0))
        settled = Word.of(signal, word.range)
        self._unmasked[settled] = word
        return settled

    def _add(self, pair: Sequence[Term], unreset: bool, last: bool = False) -> Term:
        """One adder and its register. A sign is carried along rather than paid for, until the last."""
        low, high = pair[0], pair[-1]
        a, b = low.word, high.word
        if len(pair) == 1:
            if isinstance(a.value, Const):
                return low
            return Term(self._unreset_delay(a) if a.stale else self.delay(a, 1), low.sign, low.shift)
        gap = high.shift - low.shift
        if low.sign < 0 and (high.sign > 0 or last):
            value = (b.value if high.sign > 0 else -b.value).shift_left(gap) - a.value
            word, sign = b.range.scaled(high.sign << gap) - a.range, 1
        else:
            # The bits below the gap need no adder.
            same = low.sign == high.sign
            top = a.value.shift_right(gap) + b.value if same else a.value.shift_right(gap) - b.value
            bottom = Cat(a.value, (a.value[-1] if a.value.shape().signed else Const(0)).replicate(gap))[:gap]
            value = Cat(bottom, top).as_signed() if top.shape().signed else Cat(bottom, top)
            word, sign = a.range + b.range.scaled((1 if same else -1) << gap), low.sign
        return Term(self._stage(value, word, "sum", max(a.stale, b.stale), unreset), sign, low.shift)

"""Drops repeated and unused wires, and writes a wire that is read once in the place that reads it.

Verilog widens an operand to fit its surroundings, so an expression moves only to where that changes nothing.
"""

import itertools
import re
from collections import Counter

from tiadc_rtl.export.tidy.parsing import NAME, SELECTION, Module, Net

_LONGEST_MOVED = 70  # characters
_OPERAND = r"(?:\{ .*? \}|\$signed\(.*?\)|\S+)"
_UNARY = re.compile(rf"(~\||[-~|&^]) ({_OPERAND})")
_BINARY = re.compile(rf"({_OPERAND}) ([-+*/%&|^<>=!]+) ({_OPERAND})")
_CHOICE = re.compile(rf"({_OPERAND}) \? ({_OPERAND}) : ({_OPERAND})")
_TESTS = ("==", "!=", "<", "<=", ">", ">=", "&&", "||")


def is_temporary(name: str) -> bool:
    return re.fullmatch(r"_\$\d+|_\$auto\$\S*|_\d+_", name) is not None


def operation(expression: str) -> tuple[str, list[str]]:
    """The operator of one of Yosys's lines, or "" if it has none, and its operands."""
    if found := _CHOICE.fullmatch(expression):
        return "?", list(found.groups())
    if found := _UNARY.fullmatch(expression):
        return found[1], [found[2]]
    if found := _BINARY.fullmatch(expression):
        return found[2], [found[1], found[3]]
    return "", [expression]


def simplify(module: Module) -> None:
    _join_pieces(module)
    _show_truncations(module)
    _read_through_parts(module)
    while _drop_repeats(module) | _drop_unused(module):
        pass
    module.rewrite(lambda text: re.sub(r"\{ ([^{}]*) \}", _with_replications, text))
    _inline(module)
    _take_aliases(module)


def _join_pieces(module: Module) -> None:
    """A temporary that is assigned a slice at a time becomes one concatenation."""
    pieces: dict[str, list[tuple[int, str]]] = {}
    for target, text in module.assigns.items():
        found = SELECTION.fullmatch(target)
        if found and found[2] and is_temporary(found[1]) and not operation(text)[0]:
            pieces.setdefault(found[1], []).append((int(found[2]), target))
    for name, slices in pieces.items():
        if sum(_width(module, target) for _, target in slices) == module.nets[name].width:
            items = (
                module.assigns.pop(target).removeprefix("{ ").removesuffix(" }")
                for _, target in sorted(slices, reverse=True)
            )
            module.assigns[name] = f"{{ {', '.join(items)} }}"


def _show_truncations(module: Module) -> None:
    """A word that is picked out by a shift gets a slice, since lint refuses a silent truncation."""
    for number, (target, text) in enumerate(list(module.assigns.items())):
        operator, operands = operation(text)
        bits, whole = _width(module, target), _width(module, operands[0])
        if operator in (">>", ">>>") and whole > bits:
            shifted = f"_$auto$shifted${number}"
            module.nets[shifted] = Net(whole)
            module.assigns |= {shifted: text, target: f"{shifted}[{bits - 1}:0]"}


def _read_through_parts(module: Module) -> None:
    """`samples[27:14]` becomes the lane `samples@1`."""
    lanes: dict[str, list[tuple[int, int, str]]] = {}
    for name, text in module.assigns.items():
        whole = SELECTION.fullmatch(text)
        if "@" in name and name in module.nets and whole and whole[2] and text not in module.parts:
            module.parts[text] = name
            lanes.setdefault(whole[1], []).append((int(whole[2]), int(whole[3] or whole[2]), name))
    for target in [*module.assigns, *(name for block in module.clocked for name in block.targets)]:
        lanes.pop(target.partition("[")[0], None)  # its parts are written here, under other names

    def through(found: re.Match[str]) -> str:
        for top, bottom, lane in lanes.get(found[1], []) if found[2] else []:
            high, low = int(found[2]) - bottom, int(found[3] or found[2]) - bottom
            if low >= 0 and high <= top - bottom:
                return lane + (
                    "" if high - low == top - bottom else f"[{high}:{low}]" if high > low else f"[{low}]"
                )
        return found[0]

    module.assigns = {target: SELECTION.sub(through, text) for target, text in module.assigns.items()}
    for block in module.clocked:
        block.body = SELECTION.sub(through, block.body)
    module.assigns |= {name: text for text, name in module.parts.items()}


def _drop_repeats(module: Module) -> bool:
    first: dict[tuple[int, str], str] = {}
    same = {}
    for name, text in list(module.assigns.items()):
        if not is_temporary(name) or module.nets[name].direction:
            continue
        width = module.nets[name].width
        is_alias = text in module.nets and not is_temporary(text) and module.nets[text].width == width
        if (kept := text if is_alias else first.setdefault((width, text), name)) != name:
            same[name] = kept
            del module.assigns[name], module.nets[name]
    module.rewrite(lambda text: NAME.sub(lambda name: same.get(name[0], name[0]), text))
    return bool(same)


def _drop_unused(module: Module) -> bool:
    """A wire that the designer named stays, to be looked at in a waveform."""
    read = {name for text in module.expressions() for name in NAME.findall(text)}
    unused = [
        name
        for name, net in module.nets.items()
        if name in module.assigns and name not in read and not net.direction
        if re.search(r"[$@]|^en$", name) or is_temporary(name)
    ]
    for name in unused:
        del module.assigns[name], module.nets[name]
    return bool(unused)


def _take_aliases(module: Module) -> None:
    """A net with a made-up name takes that of a wire which only repeats it."""
    better: dict[str, str] = {}
    for alias, name in list(module.assigns.items()):
        is_named = alias.isidentifier() and not module.nets[alias].direction and not is_temporary(alias)
        is_made_up = name in module.nets and "@" not in name and ("$" in name or is_temporary(name))
        if is_named and is_made_up and name not in better:
            better[name] = alias
            del module.assigns[alias], module.nets[alias]
    module.rename(better)


def _with_replications(concatenation: re.Match[str]) -> str:
    runs = [(len(list(run)), item) for item, run in itertools.groupby(concatenation[1].split(", "))]
    return "{ " + ", ".join(f"{{{count}{{{item}}}}}" if count > 1 else item for count, item in runs) + " }"


def _width(module: Module, operand: str) -> int:
    """Zero for a word of a memory, which is then never moved."""
    operand = re.sub(r"^\$signed\((.*)\)$", r"\1", operand)
    if operand.startswith("{ "):
        return sum(_width(module, item) for item in operand[2:-2].split(", "))
    if found := re.fullmatch(r"\{(\d+)\{(.*)\}\}", operand):
        return int(found[1]) * _width(module, found[2])
    if found := re.match(r"(\d+)'", operand):
        return int(found[1])
    found = SELECTION.fullmatch(operand)
    if not found or found[1] not in module.nets:
        return 0
    return int(found[2]) - int(found[3] or found[2]) + 1 if found[2] else module.nets[found[1]].width


def _keeps_width(module: Module, target: str) -> bool:
    """Whether an expression, taken alone, is just as wide as its target, with no operand to widen."""
    operator, operands = operation(module.assigns[target])
    width = _width(module, target)
    if operator in _TESTS or (len(operands) == 1 and operator in ("|", "&", "^", "~|")):
        return width == 1
    words = operands[1:] if operator == "?" else operands
    return operator in ("", "?", "~", "&", "|", "^") and all(_width(module, each) == width for each in words)


def _inline(module: Module) -> None:
    reads = Counter(name for text in module.expressions() for name in NAME.findall(text))
    waiting = {
        name: text
        for name, text in module.assigns.items()
        if is_temporary(name) and reads[name] == 1 and not module.nets[name].direction
    }
    exact = {target for target in module.assigns if _keeps_width(module, target)}
    done: dict[str, str] = {}
    moved = set()

    def finished(target: str) -> str:
        if target not in done:
            text = module.assigns[target]
            # The two sides of a comparison widen each other.
            bitwise = target in exact and operation(text)[0] not in _TESTS
            done[target] = (whole(text) if target not in waiting else "") or inside(text, bitwise)
        return done[target]

    def whole(text: str) -> str:
        """A right-hand side that is just a wire, or the low bits of a sum that needs no others."""
        found = SELECTION.fullmatch(text)
        if not found or found[1] not in waiting:
            return ""
        operator, operands = operation(waiting[found[1]])
        fits = all(0 < _width(module, each) <= _width(module, text) for each in operands)
        if found[2] and not (found[3] == "0" and operator in ("+", "-", "*") and fits):
            return ""
        moved.add(found[1])
        return finished(found[1])

    def inside(text: str, bitwise: bool) -> str:
        def bracketed(found: re.Match[str]) -> str:
            name, before, after = found[0], text[: found.start()], text[found.end() :]
            alone = before.endswith(("$signed(", "{", "{ ", ", ")) or after.startswith(" ? ")
            if name not in waiting or name not in exact or after.startswith("[") or not (alone or bitwise):
                return name
            if before.endswith("[") or len(expression := finished(name)) > _LONGEST_MOVED:
                return name
            moved.add(name)
            binds_tightly = operation(waiting[name])[0] in ("", "~") and not re.fullmatch(r"[~|&^]+ ", before)
            return expression if binds_tightly or before.endswith("$signed(") else f"({expression})"

        return NAME.sub(bracketed, text)

    def statement(found: re.Match[str]) -> str:
        return found[1] + (whole(found[2]) or inside(found[2], bitwise=False))

    for block in module.clocked:
        block.body = re.sub(r"(\S <= )([^;]+)(?=;)", statement, block.body)
        block.body = re.sub(r"(if \()([^\s()]+)(?=\))", statement, block.body)
    module.assigns = {target: finished(target) for target in module.assigns}
    for name in moved:
        del module.assigns[name], module.nets[name]

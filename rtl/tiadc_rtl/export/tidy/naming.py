"""Gives each net a plain name that says what it holds.

A delay is named after its source (`codes_1_d3` is lane 1, three beats ago), an instance's output after its
port, and anything else after its operands, or after what it goes to make (`filtered_0_sum_2`).
"""

import re
from collections import Counter, defaultdict, deque

from tiadc.spec.identifiers import KEYWORDS
from tiadc_rtl.export.tidy.parsing import SELECTION, Module
from tiadc_rtl.export.tidy.simplifying import is_temporary, operation

_DELAYED, _SETTLED = "delayed", "settled"
_VAGUE = (_DELAYED, _SETTLED, "stage", "held")  # what `Pipeline` calls a register when it is told nothing
_LONGEST_DESCRIPTION = 40
# What each operator gives, and how it is read aloud.
_OPERATORS = {
    "+": ("sum", "plus"),
    "-": ("difference", "minus"),
    "*": ("product", "times"),
    "&": ("both", "and"),
    "|": ("either", "or"),
    "^": ("differs", "xor"),
    "==": ("equal", "is"),
    "!=": ("unequal", "is_not"),
    "<": ("less", "under"),
    "<=": ("at_most", "at_most"),
    ">": ("more", "over"),
    ">=": ("at_least", "at_least"),
    **dict.fromkeys(("<<", "<<<"), ("shifted", "up_by")),
    **dict.fromkeys((">>", ">>>"), ("shifted", "down_by")),
}
_UNARY = {"~": "not", "-": "minus", "|": "any", "&": "all", "~|": "no", "^": "parity"}


def name_nets(module: Module) -> None:
    module.rename(_Namer(module).names)


def _stem(name: str) -> str:
    """What the designer called it, if anything."""
    stem = re.sub(r"\$\d*", "", name.removeprefix("_$")).replace("@", "_").strip("_")
    return "" if is_temporary(name) or stem in ("signal", "port", "stage") else stem


def _outermost(text: str) -> tuple[str, list[str]]:
    """As `operation`, for an expression into which others have been moved."""
    text = re.sub(r"\$signed\(([^()]*)\)", r"\1", re.sub(r"(?<= )~ |^~ (?=\S+ )", "~", text))
    while (flatter := re.sub(r"\([^()]*\)", "...", text)) != text:
        text = flatter
    return operation(text)


class _Namer:
    def __init__(self, module: Module) -> None:
        self._module = module
        self._blocks = {target: block for block in module.clocked for target in block.targets}
        self._drivers = {
            net: f"{instance.name}_{port}"
            for instance in module.instances
            for port, net in instance.connections.items()
            if port in instance.outputs
        }
        self._stems = Counter(_stem(name) for name, net in module.nets.items() if net.is_register)
        everything = [*module.nets, *module.memories]
        self.names = {name: name for name in everything if self._is_proper(name)}
        self._proper = set(self.names)
        self._taken = {*self.names, *KEYWORDS, *(instance.name for instance in module.instances)}
        self._goals = self._find_goals()
        self._in_hand: set[str] = set()
        # Registers come in the order of their making, so the numbers in their names follow the data.
        for name in [*self._blocks, *module.assigns, *everything]:
            if name in module.nets or name in module.memories:
                self._name(name)

    def _is_proper(self, name: str) -> bool:
        net = self._module.nets.get(name)
        if re.search(r"[$@]", name) or is_temporary(name) or name in KEYWORDS:
            return False
        if net is None or net.direction:
            return True
        return name not in _VAGUE and self._stems[name] <= 1

    def _find_goals(self) -> dict[str, str]:
        """For each net, the nearest thing with a name of its own that it goes to make."""
        module, goals = self._module, {}
        sources: defaultdict[str, list[str]] = defaultdict(list)
        for target, text in [*module.assigns.items(), *((n, b.body) for n, b in self._blocks.items())]:
            net = target.partition("[")[0]
            sources[target if net in self._proper else net] += module.nets_in(text)
            if net in self._proper:
                goals[target] = _stem(module.parts.get(target, net))
        for instance in module.instances:
            for port, text in instance.connections.items():
                sources[f"{instance.name}.{port}"] = module.nets_in(text)
                goals[f"{instance.name}.{port}"] = f"{instance.name}_{port}"
        queue = deque(goals)
        while queue:
            target = queue.popleft()
            for source in sources[target]:
                if source not in goals:
                    goals[source] = goals[target]
                    queue.append(source)
        return goals

    def _name(self, net: str) -> str:
        if net in self._in_hand:  # a loop through a register
            return _stem(net) or "state"
        if net not in self.names:
            self._in_hand.add(net)
            wanted = self._description(net)
            self._in_hand.remove(net)
            name, number = wanted, 1
            while name in self._taken:
                number += 1
                name = f"{wanted}_{number}"
            self._taken.add(name)
            self.names[net] = name
        return self.names[net]

    def _description(self, net: str) -> str:
        stem, text = _stem(net), self._module.assigns.get(net, "")
        if "@" in net:
            whole = SELECTION.fullmatch(text)
            return f"{self._name(whole[1])}_{_stem(net.partition('@')[2])}" if whole and "$" in net else stem
        if net in self._drivers:
            return self._drivers[net]
        if stem == _DELAYED and (source := self._delayed(net)):
            root, beats = re.fullmatch(r"(.*?)(?:_d(\d+))?", source.removesuffix(f"_{_SETTLED}")).groups("0")  # type: ignore[union-attr]
            return f"{root}_d{int(beats) + 1}"
        if stem == _SETTLED and (sources := self._module.nets_in(text)):
            return f"{self._name(sources[-1])}_{_SETTLED}"
        operator, operands = _outermost(text)
        if not stem and (spoken := self._spoken(operator, operands)):
            return spoken
        if stem and stem not in self._taken and self._stems[stem] <= 1 and stem not in _VAGUE:
            return stem
        kind = stem or ("state" if net in self._blocks else "choice" if " ? " in text else "term")
        if not stem and len(operands) == 2:
            kind = kind if " ? " in text else _OPERATORS.get(operator, (kind,))[0]
        if net not in self._goals and (sources := self._module.nets_in(text)):
            return f"{self._name(sources[0])}_{'part' if kind == 'term' else kind}"
        return f"{self._goals.get(net, 'unused')}_{kind}"

    def _delayed(self, net: str) -> str:
        """What a delay's register takes."""
        taken = re.search(r" <= ([^;]*)", self._blocks[net].body) if net in self._blocks else None
        sources = self._module.nets_in(taken[1]) if taken else []
        return self._name(sources[0]) if sources else ""

    def _spoken(self, operator: str, operands: list[str]) -> str:
        """Such as `step_and_start`, if that is short."""
        words = []
        for operand in operands:
            if (found := SELECTION.fullmatch(operand.removeprefix("~"))) and found[1] in self._module.nets:
                bit = f"_bit{found[2]}" if found[2] and not found[3] else ""
                words.append("not_" * operand.startswith("~") + self._name(found[1]) + bit)
            elif found := re.fullmatch(r"\d+'h([0-9a-f]+)", operand):
                words.append(str(int(found[1], 16)))
        if len(words) != len(operands) or operator not in (_UNARY if len(words) == 1 else _OPERATORS):
            return ""
        words.insert(len(words) - 1, _UNARY[operator] if len(words) == 1 else _OPERATORS[operator][1])
        spoken = "_".join(words)
        return spoken if len(spoken) <= _LONGEST_DESCRIPTION and spoken[0].isalpha() else ""

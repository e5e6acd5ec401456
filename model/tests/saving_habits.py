"""Saves a record as text with a random mix of the habits of instruments, spreadsheets and people."""

from dataclasses import dataclass, field

import numpy as np

FORMS = ["decimal", "offset", "hex", "hex offset", "binary", "volts", "bit columns"]


@dataclass
class Saved:
    codes: np.ndarray
    data: bytes = b""
    habits: list = field(default_factory=list)
    given: dict = field(default_factory=dict)  # options that nothing in the file could stand in for
    cures: dict = field(default_factory=dict)  # options that a message may ask for
    damaged: bool = False


def save(seed):
    rng = np.random.default_rng(seed)
    bits = int(rng.choice([8, 10, 12, 14, 16]))
    saved = Saved(record(rng, bits))

    def habit(name, chance):
        if found := rng.random() < chance:
            saved.habits.append(name)
        return found

    samples = saved.codes
    if habit("sample order", 0.1):
        order = rng.permutation(8)
        samples, saved.given["order"] = samples.reshape(-1, 8)[:, np.argsort(order)].ravel(), order.tolist()
    form = str(rng.choice(FORMS))
    saved.habits += [form, bits]
    names, rows = cells(rng, samples, bits, form, saved, habit)
    named = habit("names", 0.6)
    if named and habit("handshake", 0.4):
        names, rows = with_handshake(rng, names, rows, habit)
    counted = habit("counter", 0.6)
    if counted:
        clock = named and habit("clock", 0.4)
        names = ["Time (s)" if clock else "index", *names]
        rows = [[f"{n * 4e-9:.6e}" if clock else str(n), *row] for n, row in enumerate(rows)]
    separator = str(rng.choice([",", ";", "\t", "|", ", ", " "]))
    saved.habits.append(separator)
    if separator == " ":
        names = [name.replace(" ", "") for name in names]
    if separator in ";\t" and habit("decimal commas", 0.4):
        rows = [[cell.replace(".", ",") for cell in row] for row in rows]
        saved.cures["decimal"] = "comma"
    if separator != " ":
        names = in_a_spreadsheet(rng, names, rows, counted, saved, habit)
    quote = '"' * habit("quotes", 0.15)
    lines = [separator.join(quote + cell + quote for cell in row) for row in [names] * named + rows]
    lines = with_other_lines(rng, lines, separator, counted, saved, habit)
    end = str(rng.choice(["\n", "\r\n", "\r", "\r\r\n"]))
    encoding = str(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    saved.habits += [end, encoding]
    saved.data = (end.join(lines) + end * int(rng.integers(3))).encode(encoding)
    return saved


def record(rng, bits):
    size, half = 8 * int(rng.integers(48, 160)), 1 << (bits - 1)
    tone = rng.uniform(0.6, 0.93) * half * np.sin(2 * np.pi * rng.uniform(0.01, 0.49) * np.arange(size) + 1)
    return np.rint(tone * np.resize([1, 1.004], size) + rng.normal(0, 0.7, size)).astype(int)


def cells(rng, samples, bits, form, saved, habit):
    """The names of the samples' columns, and their rows."""
    if form == "volts":
        return ["CH1 (V)"], [[f"{code * 1.9 / 2**bits:.8f}"] for code in samples]
    offset = form.endswith("offset") or (form in ("binary", "bit columns") and habit("offset", 0.5))
    saved.cures["coding"] = "offset-binary" if offset else "twos-complement"
    slot = 16 if form not in ("binary", "bit columns") and habit("16-bit slots", 0.6) else bits
    words = (samples + (offset << (bits - 1))) << (slot - bits) * habit("left-justified", 0.4)
    if form in ("decimal", "offset"):
        return ["adc"], [[str(word)] for word in words]
    words = words % (1 << slot)
    if slot == 16 and form.startswith("hex") and habit("swapped bytes", 0.3):
        words, saved.cures["byte_order"] = words.astype("u2").byteswap(), "swapped"
    if not form.startswith("hex"):
        step = -1 if habit("lowest bit first", 0.4) else 1
        digits = [f"{word:0{bits}b}"[::step] for word in words]
        saved.cures["bit_order"] = "reversed" if step < 0 else "normal"
        if form == "binary":
            return ["rx/tdata"], [[each] for each in digits]
        pattern = str(rng.choice(["rx/tdata[{}]", "D{}", "bit_{}"]))
        return [pattern.format(bit) for bit in range(bits)][::-step], [list(each) for each in digits]
    lanes = int(rng.choice([1, 2, 4, 8])) if slot % 4 == 0 else 1
    saved.cures |= {"lanes": lanes, "radix": "hex"}
    saved.habits.append(f"{lanes} lanes")
    beats = [
        sum(word << (slot * n) for n, word in enumerate(row)) for row in words.reshape(-1, lanes).tolist()
    ]
    prefix, width = "0x" * habit("0x", 0.3), lanes * slot
    return [f"rx/tdata[{width - 1}:0]"], [[f"{prefix}{beat:0{-(-width // 4)}x}"] for beat in beats]


def with_handshake(rng, names, rows, habit):
    stalls, unknown, timed = habit("stalls", 0.7), habit("X when idle", 0.3), []
    for row in rows:
        idle = ["X" if unknown else cell for cell in rows[rng.integers(len(rows))]]
        timed += [[*idle, "0", str(rng.integers(2) if stalls else 1)]] * (rng.random() < 0.1)
        timed += [[*row, "1", "0"]] * int(stalls and rng.random() < 0.1) * 2 + [[*row, "1", "1"]]
    prefix = "rx/t" if names[0].startswith("rx/") else ""
    return [*names, f"{prefix}valid", f"{prefix}ready"], [list(row) for row in timed]


def in_a_spreadsheet(rng, names, rows, counted, saved, habit):
    """Changes the rows in place, and returns the names."""
    if counted and habit("empty index", 0.3):
        rows[int(rng.choice([0, 0, -1, rng.integers(len(rows))]))][0] = ""
    notes = [["Date", "3/4/2025"], ["Gain", "12"], ["Max", "93"], ["Comments", ""]]
    first = int(rng.choice([0, 0, rng.integers(len(rows) - 4), len(rows) - 4]))
    if habit("notes to the right", 0.25):
        gap, padded = [""] * int(rng.integers(3)), habit("padded", 0.5)
        for number, row in enumerate(rows):
            row += gap + notes[number - first] if 0 <= number - first < 4 else [*gap, "", ""] * padded
    elif habit("notes to the left", 0.15):
        gap = [""] * int(rng.integers(2))
        for number, row in enumerate(rows):
            row[:0] = (notes[number] if number < 4 else ["", ""]) + gap
        return ["Setting", "Value", *gap, *names]
    return names


def with_other_lines(rng, lines, separator, counted, saved, habit):
    inside = int(rng.integers(5, len(lines) // 2 - 5))
    if habit("cleared row", 0.05):
        lines[inside], saved.damaged = "", True
    elif counted and habit("lost row", 0.05):
        del lines[inside]
        saved.damaged = True
    elif habit("blank row", 0.1):
        lines.insert(inside, "")
    elif habit("comment", 0.1):
        lines.insert(inside, "# second buffer")
    titles = ["Prüfung 3", f"Model{separator}XY1234", "", f"Gain{separator}3{separator}dB", "# saved by hand"]
    above = [title for title in titles if habit(title, 0.25)]
    return above + lines + ["", "End of capture"] * habit("footer", 0.2)

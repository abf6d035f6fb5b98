"""The symbols of a fault tree, in the shapes of IEC 61025 and of the NASA Fault Tree Handbook."""

from typing import Literal

from relspec.report.canvas import ACCENT, PAPER, Canvas

Symbol = Literal[
    "or",
    "and",
    "at_least",
    "xor",
    "not",
    "basic",
    "house",
    "transfer",
    "undeveloped",
    "pand",
    "por",
    "spare",
    "fdep",
    "seq",
    "mutex",
]

IN_ORDER = ("pand", "por", "spare", "fdep", "seq")
"""Gates whose inputs have a meaning from left to right."""
GATE_HEIGHT, EVENT_SIZE, LABEL_SIZE = 30, 20, 9

_OR = "q14,7 15,30 q-15,-9 -30,0 q1,-23 15,-30z"
_AND = "c9,0 15,7 15,15 v13 h-30 v-13 c0,-8 6,-15 15,-15z"
_LONG_TRANSFER = "l15,11 v9 h-30 v-9z"
_BOX = "h20 v28 h-40 v-28z"
_OUTLINES: dict[Symbol, str] = {
    "or": _OR,
    "at_least": _OR,
    "xor": _OR + " m-15,34 q15,-9 30,0 q-15,-9 -30,0",
    "and": _AND,
    "pand": _AND + " l-15,28 l15,-28 l15,28 l-15,-28",
    "por": _OR + " l-11,27.9 l11,-27.9 l11,27.9 l-11,-27.9",
    "spare": _BOX + " m-20,17 h40 m-27,0 v11 m13,-11 v11",
    "fdep": _BOX + " m-20,20 h40",
    "seq": _BOX + " m-13,22 h26 l-5,-3 m5,3 l-5,3",
    "mutex": _BOX,
    "not": "m0,6 l19,23 h-38z",
    "house": "l10,8 v12 h-20 v-12z",
    "transfer": "l15,20 h-30z",
    "undeveloped": "l12,10 l-12,10 l-12,-10z",
}
"""From the top of each."""


def draw_symbol(canvas: Canvas, symbol: Symbol, label: str, x: float, top: float) -> None:
    if symbol == "basic":
        canvas.dot(x, top + EVENT_SIZE / 2, EVENT_SIZE / 2, PAPER)
        return
    if symbol in ("house", "transfer", "undeveloped"):
        outline = _LONG_TRANSFER if len(label) > 2 else _OUTLINES[symbol]
        canvas.path(f"M{x:.2f},{top:.2f} {outline}", fill=PAPER)
        if label:
            canvas.text(x, top + 18, label, LABEL_SIZE)
        return
    canvas.path(f"M{x:.2f},{top:.2f} {_OUTLINES[symbol]}", ACCENT, 1.3, PAPER)
    if symbol == "not":
        canvas.dot(x, top + 3, 3, PAPER)
    if symbol in ("pand", "por"):
        canvas.text(x + 18, top + 19, symbol.upper() + label, LABEL_SIZE, "start", ACCENT, bold=True)
        return
    if _OUTLINES[symbol].startswith(_BOX):
        canvas.text(x, top + (17 if symbol == "mutex" else 13), symbol.upper(), LABEL_SIZE, fill=ACCENT, bold=True)
        return
    text = label or symbol.upper()
    if len(text) > 3:
        canvas.text(x + 18, top + 19, text, LABEL_SIZE, "start", ACCENT, bold=True)
    else:
        canvas.text(x, top + (27 if symbol == "not" else 21), text, LABEL_SIZE, fill=ACCENT)

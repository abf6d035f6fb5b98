"""Draws a Markov chain's states and transitions, in as much detail as stays legible on a page."""

import json
import math
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from relspec.report.block_diagram import Diagram
from relspec.report.canvas import ACCENT, INK, MUTED, PAGE_WIDTH, PAPER, TINT, Canvas, Point, coordinates, through
from relspec.report.fonts import text_width, wrapped
from relspec.report.typography import chain_name, number
from relspec.results.dossier import ChainSheet, StateRow, TransitionRow

_LAYOUT_SCRIPT = Path(__file__).with_name("graph_layout.py")
_LAYOUT_SECONDS = 20
_MOST_STATES, _MOST_TRANSITIONS, _MOST_LABELS = 60, 200, 50
_HEIGHT = 700
_PADDING, _CLEARANCE = 3, 5
_LEAST_SCALE = 0.8
_NAME_SIZE, _LABEL_SIZE, _LEADING = 11, 10, 12
_LONGEST_FORMULA = 24
_RATES_ELSEWHERE = " The rates are in the table of transitions."


@dataclass(frozen=True)
class _Node:
    names: list[str]
    titles: list[str]

    @property
    def size(self) -> Point:
        widths = [text_width(line, _NAME_SIZE, bold=True) for line in self.names]
        widths += [text_width(line, _LABEL_SIZE) for line in self.titles]
        return max(30, max(widths) + 16), _LEADING * (len(self.names) + len(self.titles)) + 11


@dataclass(frozen=True)
class _Edge:
    origin: int
    target: int
    label: str = ""
    both_ways: bool = False


@dataclass(frozen=True)
class _Draft:
    nodes: list[_Node]
    edges: list[_Edge]
    key: str


def state_graph(chain: ChainSheet, rate_unit: str) -> Diagram | None:
    """None where no legible drawing is found, or Graphviz fails: the tables say the same."""
    if not chain.states or len(chain.states) > _MOST_STATES or len(chain.transitions) > _MOST_TRANSITIONS:
        return None
    drafts = _drafts(chain, rate_unit)
    layouts = _lay_out([_request(draft, direction) for draft in drafts for direction in ("LR", "TB")])
    for draft, pair in zip(drafts, zip(layouts[::2], layouts[1::2], strict=True), strict=False):
        if _scale(layout := max(pair, key=_scale)) >= _LEAST_SCALE:
            return _draw(chain, draft, layout)
    return None


def _drafts(chain: ChainSheet, rate_unit: str) -> list[_Draft]:
    """From the fullest to the barest."""
    names = [wrapped(state.name, 110, _NAME_SIZE, 6, bold=True) for state in chain.states]
    titles = [wrapped(state.title, 84, _LABEL_SIZE, 3) for state in chain.states]
    titled, named = list(map(_Node, names, titles)), [_Node(name, []) for name in names]
    numbered = [_Node([str(place)], []) for place in range(1, len(names) + 1)]
    rates = [_Edge(row.origin, row.target, _label(row, rate_unit)) for row in chain.transitions]
    pairs = {(edge.origin, edge.target) for edge in rates}
    blank = [_Edge(a, b, both_ways=(b, a) in pairs) for a, b in sorted(pairs) if a < b or (b, a) not in pairs]
    labelled = len(rates) <= _MOST_LABELS
    if not chain.named:  # a graph of bare numbers would say less than the tables
        described = [_Node(name, _phrases(state.title)) for name, state in zip(names, chain.states, strict=True)]
        return [_Draft(described, rates, "")] * labelled + [_Draft(described, blank, _RATES_ELSEWHERE)]
    return [
        *[_Draft(titled, rates, ""), _Draft(named, rates, "")] * labelled,
        _Draft(named, blank, _RATES_ELSEWHERE),
        _Draft(numbered, blank, " States bear their numbers in the table; the rates are in the table of transitions."),
    ]


def _phrases(title: str) -> list[str]:
    """Each on a line of its own, and none cut short."""
    return [line for phrase in title.split(", ") for line in wrapped(phrase, 120, _LABEL_SIZE, len(phrase))]


def _label(transition: TransitionRow, rate_unit: str) -> str:
    short = 0 < len(transition.formula) <= _LONGEST_FORMULA
    return transition.formula if short else number(transition.rate, rate_unit, 6)


def _request(draft: _Draft, direction: str) -> dict[str, Any]:
    edges = [(edge.origin, edge.target, edge.both_ways, *_room(edge.label)) for edge in draft.edges]
    nodes = [[side + _CLEARANCE for side in node.size] for node in draft.nodes]
    return {"direction": direction, "nodes": nodes, "edges": edges}


def _room(label: str) -> tuple[int, int]:
    return (math.ceil(text_width(label, _LABEL_SIZE)) + 8, _LEADING + 1) if label else (0, 0)


def _lay_out(requests: list[dict[str, Any]]) -> list[dict[str, Any]]:
    command = [sys.executable, "-P", str(_LAYOUT_SCRIPT)]
    try:
        child = subprocess.run(
            command, input=json.dumps(requests), capture_output=True, text=True, timeout=_LAYOUT_SECONDS, check=True
        )
        return list(json.loads(child.stdout))
    except (OSError, ValueError, subprocess.SubprocessError):
        return []


def _scale(layout: dict[str, Any]) -> float:
    width, height = layout["size"]
    return float(min(1, PAGE_WIDTH / (width + 2 * _PADDING), _HEIGHT / (height + 2 * _PADDING)))


def _draw(chain: ChainSheet, draft: _Draft, layout: dict[str, Any]) -> Diagram:
    width, height = layout["size"]

    def placed(point: list[float]) -> Point:
        return point[0] + _PADDING, height - point[1] + _PADDING

    canvas = Canvas()
    for spline in layout["splines"]:
        start, *curve = map(placed, spline["curve"])
        canvas.path(f"M{coordinates([start])} C{coordinates(curve)}", MUTED, 0.9)
        for end, tip in spline["tips"].items():
            _draw_arrowhead(canvas, start if end == "s" else curve[-1], placed(tip))
    for edge, (x, y) in zip(draft.edges, map(placed, layout["labels"]), strict=True):
        if edge.label:
            canvas.text(x, y + 3.5, edge.label, _LABEL_SIZE)
    for state, node, centre in zip(chain.states, draft.nodes, map(placed, layout["nodes"]), strict=True):
        _draw_state(canvas, state, node, centre)
    caption = f"State graph: {chain_name(chain.label)}"
    svg = canvas.svg(width + 2 * _PADDING, height + 2 * _PADDING, caption, _scale(layout))
    key = "Up states are light and rounded, down states dark and square; a double outline marks the start."
    return Diagram(caption, svg, key + draft.key)


def _draw_arrowhead(canvas: Canvas, base: Point, tip: Point) -> None:
    across_x, across_y = (base[1] - tip[1]) * 0.36, (tip[0] - base[0]) * 0.36
    corners = [tip, (base[0] + across_x, base[1] + across_y), (base[0] - across_x, base[1] - across_y)]
    canvas.path(through(corners) + "Z", MUTED, 0.6, MUTED)


def _draw_state(canvas: Canvas, state: StateRow, node: _Node, centre: Point) -> None:
    (x, y), (width, height) = centre, node.size
    fill, ink, radius = (TINT, INK, 7) if state.up else (ACCENT, PAPER, 0)
    left, top = x - width / 2, y - height / 2
    canvas.rectangle(left, top, width, height, rx=radius, fill=fill, stroke=ACCENT, stroke_width=1.2)
    if state.initial:
        canvas.rectangle(left + 2.5, top + 2.5, width - 5, height - 5, rx=radius * 0.7, fill="none", stroke=ink)
    lines = [*node.names, *node.titles]
    for row, line in enumerate(lines):
        bold, baseline = row < len(node.names), y + (row - (len(lines) - 1) / 2) * _LEADING + 3.8
        canvas.text(x, baseline, line, _NAME_SIZE if bold else _LABEL_SIZE, fill=ink, bold=bold)

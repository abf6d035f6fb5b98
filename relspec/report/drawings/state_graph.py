"""Draws a Markov chain's states and transitions, in as much detail as stays legible on a page."""

import math
from dataclasses import dataclass

from relspec.report.canvas import ACCENT, INK, MUTED, PAPER, TEXT_SIZE, TINT, Canvas, Diagram, Point
from relspec.report.drawings.graphs import LEAST_SCALE, Edge, GraphLayout, GraphvizFailure, Node, first_legible
from relspec.report.drawings.ring_layout import ring_layout
from relspec.report.fonts import text_width, wrapped
from relspec.report.typography import chain_name, number
from relspec.results.dossier import ChainSheet, StateRow, TransitionRow
from relspec.words import phrase, said, term, tr

_MOST_STATES, _MOST_TRANSITIONS, _MOST_LABELS = 60, 200, 50
_LEAST_ON_A_RING = 12
_CLEARANCE = 5
_LEADING = 12.5
_LONGEST_FORMULA = 24
_RATES_ELSEWHERE = phrase("The rates are in the table of transitions.")


@dataclass(frozen=True)
class _Node:
    names: list[str]
    titles: list[str]

    @property
    def size(self) -> Point:
        widths = [text_width(line, TEXT_SIZE, bold=True) for line in self.names]
        widths += [text_width(line, TEXT_SIZE) for line in self.titles]
        return max(26, max(widths) + 12), _LEADING * (len(self.names) + len(self.titles)) + 11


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
    """None where no legible drawing is found: the tables say the same. Raises `GraphvizFailure`."""
    if not chain.states or len(chain.states) > _MOST_STATES or len(chain.transitions) > _MOST_TRANSITIONS:
        return None
    drafts = _drafts(chain, rate_unit)
    try:
        found = first_legible([_outline(draft) for draft in drafts])
    except GraphvizFailure:
        if ring := _on_a_ring(chain, drafts):
            return ring
        raise
    return _draw(chain, drafts[found[0]], found[1]) if found else _on_a_ring(chain, drafts)


def _on_a_ring(chain: ChainSheet, drafts: list[_Draft]) -> Diagram | None:
    if not chain.named or len(chain.states) < _LEAST_ON_A_RING or len(drafts[-1].edges) > 2 * len(chain.states):
        return None
    rings = ((draft, ring_layout(*_outline(draft))) for draft in drafts[-2:])
    return next((_draw(chain, draft, ring) for draft, ring in rings if ring.scale >= LEAST_SCALE), None)


def _drafts(chain: ChainSheet, rate_unit: str) -> list[_Draft]:
    """From the fullest to the barest."""
    names = [wrapped(state.name, 110, TEXT_SIZE, 6, bold=True) for state in chain.states]
    titles = [wrapped(state.title, 88, TEXT_SIZE, 3) for state in chain.states]
    titled, named = list(map(_Node, names, titles)), [_Node(name, []) for name in names]
    numbered = [_Node([str(place)], []) for place in range(1, len(names) + 1)]
    rates = [_Edge(row.origin, row.target, _label(row, rate_unit)) for row in chain.transitions]
    pairs = {(edge.origin, edge.target) for edge in rates}
    blank = [_Edge(a, b, both_ways=(b, a) in pairs) for a, b in sorted(pairs) if a < b or (b, a) not in pairs]
    labelled = len(rates) <= _MOST_LABELS
    if not chain.named:  # a graph of bare numbers would say less than the tables
        described = [_Node(name, _phrases(said(state.title))) for name, state in zip(names, chain.states, strict=True)]
        return [_Draft(described, rates, "")] * labelled + [_Draft(described, blank, _RATES_ELSEWHERE)]
    return [
        *[_Draft(titled, rates, ""), _Draft(named, rates, "")] * labelled,
        _Draft(named, blank, _RATES_ELSEWHERE),
        _Draft(
            numbered,
            blank,
            phrase("States bear their numbers in the table; the rates are in the table of transitions."),
        ),
    ]


def _phrases(title: str) -> list[str]:
    """Each on a line of its own, and none cut short."""
    return [line for phrase in title.split(", ") for line in wrapped(phrase, 120, TEXT_SIZE, len(phrase))]


def _label(transition: TransitionRow, rate_unit: str) -> str:
    if transition.clock:
        return f"after {transition.clock if len(transition.clock) <= _LONGEST_FORMULA else '…'}"
    short = 0 < len(transition.formula) <= _LONGEST_FORMULA
    return transition.formula if short else number(transition.rate, rate_unit, 6)


def _outline(draft: _Draft) -> tuple[list[Node], list[Edge]]:
    nodes = [Node(width + _CLEARANCE, height + _CLEARANCE) for width, height in (node.size for node in draft.nodes)]
    return nodes, [Edge(e.origin, e.target, "both" if e.both_ways else "forward", _room(e.label)) for e in draft.edges]


def _room(label: str) -> tuple[int, int]:
    return (math.ceil(text_width(label, TEXT_SIZE)) + 8, math.ceil(_LEADING)) if label else (0, 0)


def _draw(chain: ChainSheet, draft: _Draft, layout: GraphLayout) -> Diagram:
    layout.draw_edges(canvas := Canvas(), MUTED, 0.9)
    for edge, (x, y) in zip(draft.edges, layout.centres("labels"), strict=True):
        if edge.label:
            canvas.text(x, y + 3.5, edge.label, TEXT_SIZE)
    for state, node, centre in zip(chain.states, draft.nodes, layout.centres("nodes"), strict=True):
        _draw_state(canvas, state, node, centre)
    caption = tr("State graph: {block}", block=chain_name(chain.label))
    svg = canvas.svg(layout.width, layout.height, caption, layout.scale)
    key = tr("Up states are light and rounded, down states dark and square; a double outline marks the start.")
    return Diagram(caption, svg, f"{key} {term(draft.key)}".rstrip())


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
        canvas.text(x, baseline, line, TEXT_SIZE, fill=ink, bold=bold)

"""Draws a network from its source outwards, or lists its links where no drawing would be legible."""

from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import pairwise

from relspec.model.specification import System
from relspec.model.terms import Graph
from relspec.report.canvas import ACCENT, INK, PAPER, TEXT_SIZE, TINT, Canvas, Point
from relspec.report.drawings.atlas import Atlas, Drawing, LinkTable, marks, pointer
from relspec.report.drawings.graphs import Edge, GraphvizFailure, Node, first_legible
from relspec.report.drawings.members import Member
from relspec.report.fonts import text_width, wrapped
from relspec.report.typography import some
from relspec.words import counted, tr

_MOST_DRAWN, _MOST_LISTED = 80, 240
_LEADING, _TEXT_WIDTH = 12.5, 104


@dataclass(frozen=True)
class _Spot:
    """A node, or what carries a link."""

    kind: str
    names: list[str]
    notes: list[str]
    role: str = ""

    @property
    def node(self) -> Node:
        widths = [text_width(line, TEXT_SIZE, bold=True) for line in self.names]
        widths += [text_width(line, TEXT_SIZE) for line in self.notes]
        outline = 5 * (self.role == "terminal")
        width, height = max(widths) + 14 + outline, _LEADING * len(widths) + 10 + outline
        if self.kind == "junction":
            return Node(max(width * 1.1, height * 1.15), height * 1.15, "ellipse")
        return Node(max(width, 30), height)

    def draw(self, canvas: Canvas, centre: Point) -> None:
        (x, y), (width, height, _) = centre, self.node
        fill, ink = (ACCENT, PAPER) if self.role == "source" else (PAPER if self.kind == "junction" else TINT, INK)
        for inset in (0, 3) if self.role == "terminal" else (0,):
            across, down = width / 2 - inset, height / 2 - inset
            if self.kind == "junction":
                canvas.add("ellipse", cx=x, cy=y, rx=across, ry=down, fill=fill, stroke=INK)
            else:
                style: dict[str, str | float] = {"fill": fill, "stroke": ACCENT, "stroke_width": 1.2}
                canvas.rectangle(
                    x - across, y - down, 2 * across, 2 * down, rx=(9 - inset) * (self.kind == "node"), **style
                )
        lines = [*self.names, *self.notes]
        for row, line in enumerate(lines):
            baseline = y + (row - (len(lines) - 1) / 2) * _LEADING + 3.5
            canvas.text(x, baseline, line, TEXT_SIZE, fill=ink, bold=row < len(self.names))


def network_diagram(atlas: Atlas, member: Member) -> Drawing | LinkTable:
    network = atlas.blocks[member.caption]
    assert isinstance(network, System) and isinstance(network.structure, Graph)
    graph = network.structure
    members = [Member(structure, member.shared) for structure in graph.members]
    if len(graph.links) > _MOST_DRAWN:
        return _table(atlas, graph, members)
    drafts, edges = [_spots(atlas, graph, members, titled) for titled in (True, False)], _edges(graph)
    try:
        found = first_legible([([spot.node for spot in spots], edges) for spots in drafts])
    except GraphvizFailure as failure:
        return replace(_table(atlas, graph, members), failure=failure)
    if not found:
        return _table(atlas, graph, members)
    spots, layout = drafts[found[0]], found[1]
    layout.draw_edges(canvas := Canvas(), INK, 1)
    for spot, centre in zip(spots, layout.centres("nodes"), strict=True):
        spot.draw(canvas, centre)
    symbols = {"network", *(spot.kind for spot in spots), *("arrow" for link in graph.links if not link.both_ways)}
    symbols.update(*(marks(each.name, atlas.remark(each), each.is_shared) for each in members))
    return Drawing(canvas, layout.width, layout.height, layout.scale, symbols)


def _spots(atlas: Atlas, graph: Graph, members: list[Member], titled: bool) -> list[_Spot]:
    """The nodes, and then what carries each link that can fail."""

    def spot(kind: str, member: Member, role: str = "") -> _Spot:
        notes = [atlas.title(member)] * titled + [_remark(atlas, member)]
        lines = [line for note in notes for line in wrapped(note, _TEXT_WIDTH, TEXT_SIZE, 3)]
        return _Spot(kind, _name_lines(_name(member)), lines, role)

    roles = defaultdict(str, {graph.source: "source"} | dict.fromkeys(graph.terminals, "terminal"))
    nodes = [
        _Spot("junction", _name_lines(name), [], roles[name]) if at is None else spot("node", members[at], roles[name])
        for name, at in graph.nodes.items()
    ]
    return nodes + [spot("link", members[link.via]) for link in graph.links if link.via is not None]


def _edges(graph: Graph) -> list[Edge]:
    """Each points away from the source. A link between nodes equally far from it lies across."""
    places, steps = {name: place for place, name in enumerate(graph.nodes)}, _steps(graph)
    edges, carrier = list[Edge](), len(places)
    for link in graph.links:
        near, far = sorted((link.origin, link.target), key=lambda name: (steps[name], places[name]))
        stops = [places[near], *[carrier] * (link.via is not None), places[far]]
        carrier += link.via is not None
        legs = [Edge(a, b, "none", ranks=int(steps[near] != steps[far])) for a, b in pairwise(stops)]
        if not link.both_ways:
            last = -1 if far == link.target else 0
            legs[last] = legs[last]._replace(arrows="forward" if last else "back")
        edges += legs
    return edges


def _steps(graph: Graph) -> dict[str, int]:
    """From the source, whichever way the links point. A lone terminal comes last."""
    neighbours = defaultdict(list)
    for link in graph.links:
        neighbours[link.origin].append(link.target)
        neighbours[link.target].append(link.origin)
    steps: dict[str, int] = {}
    for start in (graph.source, *graph.nodes):
        reached = [] if start in steps else [start]
        steps.setdefault(start, 0)
        for name in reached:  # grows by each one's neighbours
            onward = [other for other in dict.fromkeys(neighbours[name]) if other not in steps]
            steps |= dict.fromkeys(onward, steps[name] + 1)
            reached += onward
    return steps | ({graph.terminals[0]: len(steps)} if len(graph.terminals) == 1 else {})


def _table(atlas: Atlas, graph: Graph, members: list[Member]) -> LinkTable:
    def described(member: Member) -> str:
        return f"{_name(member)} ({remark})" if (remark := _remark(atlas, member)) else _name(member)

    failing = [members[place] for place in graph.nodes.values() if place is not None]
    counts = {"links": counted(len(graph.links), "link"), "nodes": counted(len(graph.nodes), "node")}
    summary = tr("It works while {ends} can be reached from {source}.", ends=some(graph.terminals), source=graph.source)
    if failing:
        names = some([described(node) for node in failing], 24)
        summary += " " + tr(
            "It has {links} and {nodes}, of which {count} can fail: {names}.", count=len(failing), names=names, **counts
        )
    else:
        summary += " " + tr("It has {links} and {nodes}, of which none can fail.", **counts)
    links = [
        (
            f"{link.origin} {'↔' if link.both_ways else '→'} {link.target}",
            "–" if link.via is None else described(members[link.via]),
        )
        for link in graph.links[:_MOST_LISTED]
    ]
    return LinkTable(summary, links, len(graph.links) - len(links))


def _name(member: Member) -> str:
    return member.name + " ◆" * member.is_shared


def _name_lines(name: str) -> list[str]:
    return wrapped(name, _TEXT_WIDTH, TEXT_SIZE, 6, bold=True)


def _remark(atlas: Atlas, member: Member) -> str:
    return atlas.remark(member) if atlas.is_unit(member) else pointer(atlas.number_of(member))

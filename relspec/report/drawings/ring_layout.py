"""Sets the nodes of a graph on a circle, where it is too long or too wide to be drawn in ranks."""

import cmath
import math
from typing import Any

from relspec.report.drawings.graphs import Edge, GraphLayout, Node

_GAP, _ARROW = 11, 6


def ring_layout(nodes: list[Node], edges: list[Edge]) -> GraphLayout:
    """In the order given, clockwise from the top. A point is a complex number, with the ring's centre at 0."""
    reach = max(max(node.width, node.height) for node in nodes) / 2
    radius = (2.2 * reach + _GAP) * len(nodes) / math.tau
    centres = [1j * cmath.rect(radius, -math.tau * place / len(nodes)) for place in range(len(nodes))]

    def placed(point: complex) -> list[float]:
        return [point.real + radius + reach, point.imag + radius + reach]

    def border(place: int, towards: complex, beyond: float = 0) -> complex:
        way, (width, height, _) = (towards - centres[place]) / abs(towards - centres[place]), nodes[place]
        return centres[place] + way * (0.5 / max(abs(way.real) / width, abs(way.imag) / height) - 2 + beyond)

    def spline(edge: Edge) -> dict[str, Any]:
        origin, target, both = centres[edge.origin], centres[edge.target], edge.arrows == "both"
        steps = min((edge.origin - edge.target) % len(nodes), (edge.target - edge.origin) % len(nodes))
        bend = (origin + target) / 2 * (1 if steps == 1 else max(0.2, 0.85 - 2 * steps / len(nodes)))
        start, end = border(edge.origin, bend, _ARROW * both), border(edge.target, bend, _ARROW)
        tips = {"e": border(edge.target, bend)} | ({"s": border(edge.origin, bend)} if both else {})
        bend = (start + end) / 2 if steps == 1 else bend
        curve = (start, (start + 2 * bend) / 3, (end + 2 * bend) / 3, end)
        return {"curve": list(map(placed, curve)), "tips": {side: placed(tip) for side, tip in tips.items()}}

    return GraphLayout(
        {
            "size": [2 * (radius + reach)] * 2,
            "nodes": list(map(placed, centres)),
            "splines": list(map(spline, edges)),
            "labels": [[0, 0]] * len(edges),
        }
    )

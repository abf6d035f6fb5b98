"""Lays out graphs with Graphviz: sizes as JSON on standard input, positions as JSON on standard output.

It runs as a process of its own, because Graphviz and WeasyPrint each load a copy of Pango, and together they crash.
It is given no text, so nothing in a model can be read as DOT.
"""

import json
import sys
from typing import Any

_POINTS_PER_INCH = 72
CANNOT_LOAD = 3
"""An exit status."""


def lay_out(request: dict[str, Any]) -> dict[str, Any]:
    import pygraphviz

    graph = pygraphviz.AGraph(directed=True, strict=False, rankdir=request["direction"], nodesep=0.22, ranksep=0.3)
    for place, (width, height, shape) in enumerate(request["nodes"]):
        inches = {"width": width / _POINTS_PER_INCH, "height": height / _POINTS_PER_INCH}
        graph.add_node(place, label="", shape=shape, fixedsize=True, **inches)
    for place, (origin, target, arrows, (width, height), ranks) in enumerate(request["edges"]):
        room = f'<<TABLE BORDER="0" FIXEDSIZE="TRUE" WIDTH="{width}" HEIGHT="{height}"><TR><TD></TD></TR></TABLE>>'
        label = {"label": room} if width else {}
        graph.add_edge(origin, target, str(place), dir=arrows, arrowsize=0.7, minlen=ranks, **label)
    graph.layout("dot")
    edges = [graph.get_edge(*edge[:2], str(place)).attr for place, edge in enumerate(request["edges"])]
    return {
        "size": _numbers(graph.graph_attr["bb"])[2:],
        "nodes": [_numbers(graph.get_node(place).attr["pos"]) for place in range(len(request["nodes"]))],
        "splines": [_spline(edge["pos"].split()) for edge in edges],
        "labels": [_numbers(edge.get("lp") or "0,0") for edge in edges],
    }


def _spline(points: list[str]) -> dict[str, Any]:
    """Graphviz writes the tip of an arrow at the start as `s,x,y` and at the end as `e,x,y`."""
    tips = {point[0]: _numbers(point[2:]) for point in points if point[0] in "se"}
    return {"tips": tips, "curve": [_numbers(point) for point in points[len(tips) :]]}


def _numbers(text: str) -> list[float]:
    return [float(number) for number in text.split(",")]


if __name__ == "__main__":
    try:
        json.dump([lay_out(request) for request in json.load(sys.stdin)], sys.stdout)
    except (ImportError, OSError) as problem:
        print(problem, file=sys.stderr)
        sys.exit(CANNOT_LOAD)

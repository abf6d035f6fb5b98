"""Has graphs laid out by `graph_layout.py`, and draws their edges."""

import json
import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, NamedTuple

from relspec.report.canvas import PAGE_WIDTH, Canvas, Point, coordinates, through
from relspec.report.drawings.graph_layout import CANNOT_LOAD

_LAYOUT_SCRIPT = Path(__file__).with_name("graph_layout.py")
_LAYOUT_SECONDS = 20
_HEIGHT, _PADDING = 800, 3
_REINSTALL = "try `pip install --force-reinstall pygraphviz`"
LEAST_SCALE = 1.0
"""Its text is at the least size already."""


@dataclass
class GraphvizFailure(Exception):
    reason: str
    """For the report."""
    hint: str
    """For whoever ran the command. It may name this machine's files."""


class Node(NamedTuple):
    width: float
    height: float
    shape: Literal["box", "ellipse"] = "box"


class Edge(NamedTuple):
    origin: int
    target: int
    arrows: Literal["forward", "back", "both", "none"]
    label_room: tuple[int, int] = (0, 0)
    ranks: int = 1
    """How far the target lies beyond the origin, at least."""


class GraphLayout:
    def __init__(self, found: dict[str, Any]) -> None:
        self._found = found
        self.width: float = found["size"][0] + 2 * _PADDING
        self.height: float = found["size"][1] + 2 * _PADDING
        self.scale = min(1, PAGE_WIDTH / self.width, _HEIGHT / self.height)

    def centres(self, of: Literal["nodes", "labels"]) -> list[Point]:
        return [self._placed(point) for point in self._found[of]]

    def draw_edges(self, canvas: Canvas, colour: str, width: float) -> None:
        for spline in self._found["splines"]:
            start, *curve = map(self._placed, spline["curve"])
            canvas.path(f"M{coordinates([start])} C{coordinates(curve)}", colour, width)
            for end, tip in spline["tips"].items():
                _draw_arrowhead(canvas, start if end == "s" else curve[-1], self._placed(tip), colour)

    def _placed(self, point: list[float]) -> Point:
        return point[0] + _PADDING, self.height - _PADDING - point[1]


def first_legible(drafts: list[tuple[list[Node], list[Edge]]]) -> tuple[int, GraphLayout] | None:
    """With its place among the drafts. None where all would be too small. Raises `GraphvizFailure`."""
    requests = [{"direction": way, "nodes": nodes, "edges": edges} for nodes, edges in drafts for way in ("LR", "TB")]
    layouts = [GraphLayout(found) for found in _lay_out(requests)]
    for place, pair in enumerate(zip(layouts[::2], layouts[1::2], strict=True)):
        if (layout := max(pair, key=lambda each: each.scale)).scale >= LEAST_SCALE:
            return place, layout
    return None


def _lay_out(requests: list[dict[str, Any]]) -> list[dict[str, Any]]:
    command, environment = [sys.executable, "-P", str(_LAYOUT_SCRIPT)], os.environ | {"PYTHONIOENCODING": "utf-8"}
    try:
        child = subprocess.run(
            command,
            input=json.dumps(requests),
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            env=environment,
            timeout=_LAYOUT_SECONDS,
            check=True,
        )
        return list(json.loads(child.stdout))
    except subprocess.TimeoutExpired:
        hint = "try again when the machine is less busy"
        raise GraphvizFailure(f"Graphviz did not finish within {_LAYOUT_SECONDS:g} s", hint) from None
    except subprocess.CalledProcessError as ending:
        what = "could not be loaded" if ending.returncode == CANNOT_LOAD else "failed"
        said = ending.stderr.strip().rpartition("\n")[2] or f"exit status {ending.returncode}"
        raise GraphvizFailure(f"Graphviz {what}", f"{_REINSTALL} ({said})") from None
    except (OSError, ValueError) as problem:
        raise GraphvizFailure("Graphviz could not be run", f"{_REINSTALL} ({problem})") from None


def _draw_arrowhead(canvas: Canvas, base: Point, tip: Point, colour: str) -> None:
    across_x, across_y = (base[1] - tip[1]) * 0.36, (tip[0] - base[0]) * 0.36
    corners = [tip, (base[0] + across_x, base[1] + across_y), (base[0] - across_x, base[1] - across_y)]
    canvas.path(through(corners) + "Z", colour, 0.6, colour)

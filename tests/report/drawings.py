from itertools import combinations
from xml.etree import ElementTree


def elements(diagram, tag):
    return list(ElementTree.fromstring(diagram.svg).iter(f"{{http://www.w3.org/2000/svg}}{tag}"))


def labels(diagrams):
    return [text.text.replace("\u00a0", " ") for diagram in diagrams for text in elements(diagram, "text")]


def boxes_are_apart_and_inside(diagram):
    _, _, width, height = map(float, ElementTree.fromstring(diagram.svg).get("viewBox").split())
    solid = [box for box in elements(diagram, "rect") if box.get("fill") != "none"]
    boxes = [[float(box.get(key)) for key in ("x", "y", "width", "height")] for box in solid]
    inside = all(0 <= x <= width - w and 0 <= y <= height - h for x, y, w, h in boxes)
    pairs = combinations(boxes, 2)
    return inside and all(x + w < u or u + p < x or y + h < v or v + q < y for (x, y, w, h), (u, v, p, q) in pairs)


def printed_size(diagram):
    """Its width and height on the page, and how much it is shrunk."""
    svg = ElementTree.fromstring(diagram.svg)
    return (
        float(svg.get("width")),
        float(svg.get("height")),
        float(svg.get("width")) / float(svg.get("viewBox").split()[2]),
    )

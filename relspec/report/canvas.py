"""Writes SVG. Styles are attributes, because WeasyPrint does not apply the page's stylesheet inside a drawing."""

from collections.abc import Iterable
from dataclasses import dataclass

from markupsafe import Markup, escape

from relspec.report.fonts import SANS

Point = tuple[float, float]

PAGE_WIDTH = 656
"""Between the margins, in CSS pixels."""

TEXT_SIZE = 10.7
"""8 pt, the least that is printed."""
INK, MUTED, RULE, ACCENT, TINT, PAPER = "#1c2530", "#55606c", "#d5dae0", "#17456e", "#eaf1f7", "#ffffff"


@dataclass(frozen=True)
class Diagram:
    caption: str
    svg: Markup
    key: str
    """Explains its symbols."""
    width: float = PAGE_WIDTH
    """That it takes up with its caption."""


class Canvas:
    def __init__(self) -> None:
        self._elements: list[str] = []

    def add(self, tag: str, content: str = "", /, **attributes: str | float) -> None:
        written = "".join(
            f' {name.replace("_", "-")}="{escape(value) if isinstance(value, str) else _short(value)}"'
            for name, value in attributes.items()
        )
        self._elements.append(f"<{tag}{written}>{escape(content)}</{tag}>")

    def path(self, data: str, stroke: str = INK, width: float = 1, fill: str = "none", **style: str | float) -> None:
        self.add("path", d=data, stroke=stroke, stroke_width=width, fill=fill, **style)

    def underlay(self, data: str) -> None:
        """A path beneath all that has been drawn."""
        self.path(data)
        self._elements.insert(0, self._elements.pop())

    def line(self, *points: Point) -> None:
        self.path(through(points))

    def dot(self, x: float, y: float, radius: float, fill: str = INK) -> None:
        self.add("circle", cx=x, cy=y, r=radius, fill=fill, stroke=INK)

    def rectangle(self, x: float, y: float, width: float, height: float, **style: str | float) -> None:
        self.add("rect", x=x, y=y, width=width, height=height, **style)

    def text(
        self, x: float, y: float, text: str, size: float, anchor: str = "middle", fill: str = INK, bold: bool = False
    ) -> None:
        """`y` is the baseline."""
        style = ({"font_weight": "bold"} if bold else {}) | ({} if anchor == "middle" else {"text_anchor": anchor})
        self.add("text", text, x=x, y=y, font_size=size, fill=fill, **style)

    def svg(self, width: float, height: float, description: str, scale: float = 1) -> Markup:
        return Markup(
            '<svg xmlns="http://www.w3.org/2000/svg" role="img" aria-label="{}" viewBox="0 0 {} {}" '
            f'width="{{}}" height="{{}}" font-family="{SANS}, sans-serif" text-anchor="middle">'
            "<title>{}</title>{}</svg>"
        ).format(
            description,
            *map(_short, (width, height, width * scale, height * scale)),
            description,
            Markup("".join(self._elements)),
        )


def coordinates(points: Iterable[Point]) -> str:
    return " ".join(f"{_short(x)},{_short(y)}" for x, y in points)


def through(points: Iterable[Point]) -> str:
    """Path data for straight lines through the points."""
    return "M" + coordinates(points).replace(" ", " L")


def _short(value: float) -> str:
    return f"{round(value, 2):g}"

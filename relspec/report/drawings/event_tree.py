"""Draws an event tree in the usual way: the initiator at the left, and at each barrier success up and failure down."""

from collections.abc import Callable

from relspec.report.canvas import INK, MUTED, PAGE_WIDTH, RULE, TINT, Canvas, Diagram, through
from relspec.report.fonts import text_width, wrapped
from relspec.results.figures import Figure
from relspec.results.safety import TreeSheet

_SIZE, _PITCH, _HEAD, _FIGURE_WIDTH = 9.5, 24, 32, 104


def event_tree_diagram(sheet: TreeSheet, frequency: Callable[[Figure], str], initiator: str) -> Diagram | None:
    if not (sequences := sheet.sequences):
        return None
    tree, canvas, height = sheet.tree, Canvas(), _HEAD + _PITCH * len(sequences) + 6
    outcome_width = min(max(text_width(name, _SIZE) for name in (*tree.outcomes, "Outcome")) + 20, 140)
    column = max((PAGE_WIDTH - outcome_width - _FIGURE_WIDTH) / (len(tree.barriers) + 1), 44)
    end = column * (len(tree.barriers) + 1)
    width = end + outcome_width + _FIGURE_WIDTH
    canvas.rectangle(0, 0, width, _HEAD - 2, fill=TINT)
    for place, name in enumerate(["Initiator", *(barrier.span.one_line for barrier in tree.barriers)]):
        lines = wrapped(name, (column - 4) / 1.15, _SIZE, 2)
        for number, line in enumerate(lines):
            canvas.text((place + 0.5) * column, 24 - 5.5 * len(lines) + 11 * number, line, _SIZE, bold=True)
        canvas.path(through([((place + 1) * column, 0), ((place + 1) * column, height)]), RULE, 0.6)
    canvas.text(end + 8, 18.5, "Outcome", _SIZE, "start", bold=True)
    canvas.text(width - 4, 18.5, "Frequency", _SIZE, "end", bold=True)

    def branch(rows: list[int], depth: int) -> tuple[float, float]:
        """Draws all that follows these sequences' common start. Gives the point at which that begins."""
        path = sequences[rows[0]][0].down
        if len(rows) == 1:
            (sequence, figure), y = sequences[rows[0]], _HEAD + (rows[0] + 0.7) * _PITCH
            canvas.text(end + 8, y + 3.3, wrapped(sequence.outcome, outcome_width - 10, _SIZE, 1)[0], _SIZE, "start")
            canvas.text(width - 4, y + 3.3, frequency(figure) if figure else "–", _SIZE, "end")
            return end, y
        if path[depth] is None:
            return branch(rows, depth + 1)
        x, heights = (depth + 1) * column, []
        for down, word in ((False, "works"), (True, "fails")):
            onward, y = branch([row for row in rows if sequences[row][0].down[depth] == down], depth + 1)
            canvas.path(through([(x, y), (onward, y)]), INK, 1.1)
            canvas.text(x + 5, y - 4, word, _SIZE, "start", MUTED)
            heights.append(y)
        canvas.path(through([(x, y) for y in heights]), INK, 1.1)
        return x, sum(heights) / 2

    x, y = branch(list(range(len(sequences))), 0)
    canvas.path(through([(0, y), (x, y)]), INK, 1.1)
    canvas.text(3, y - 4, wrapped(initiator, column - 4, _SIZE, 1)[0], _SIZE, "start", MUTED)
    caption, key = f"Event tree: {tree.name}", "A barrier without a fork cannot change the outcome there."
    return Diagram(caption, canvas.svg(width, height, caption, min(1, PAGE_WIDTH / width)), key)

"""Draws an event tree in the usual way: the initiator at the left, and at each barrier success up and failure down."""

from collections.abc import Callable

from relspec.report.canvas import INK, MUTED, PAGE_WIDTH, RULE, TEXT_SIZE, TINT, Canvas, Diagram, through
from relspec.report.fonts import text_width, wrapped
from relspec.results.figures import Figure
from relspec.results.safety import TreeSheet
from relspec.words import tr

_PITCH, _HEAD, _FIGURE_WIDTH = 24, 32, 108


def event_tree_diagram(sheet: TreeSheet, frequency: Callable[[Figure], str], initiator: str) -> Diagram | None:
    if not (sequences := sheet.sequences):
        return None
    tree, canvas, height = sheet.tree, Canvas(), _HEAD + _PITCH * len(sequences) + 6
    outcome_width = min(max(text_width(name, TEXT_SIZE) for name in (*tree.outcomes, tr("Outcome"))) + 20, 140)
    column = max((PAGE_WIDTH - outcome_width - _FIGURE_WIDTH) / (len(tree.barriers) + 1), 44)
    end = column * (len(tree.barriers) + 1)
    width = end + outcome_width + _FIGURE_WIDTH
    canvas.rectangle(0, 0, width, _HEAD - 2, fill=TINT)
    for place, name in enumerate([tr("Initiator"), *(barrier.span.one_line for barrier in tree.barriers)]):
        lines = wrapped(name, (column - 4) / 1.15, TEXT_SIZE, 2)
        for number, line in enumerate(lines):
            canvas.text((place + 0.5) * column, 25 - 6 * len(lines) + 12 * number, line, TEXT_SIZE, bold=True)
        canvas.path(through([((place + 1) * column, 0), ((place + 1) * column, height)]), RULE, 0.6)
    canvas.text(end + 8, 18.5, tr("Outcome"), TEXT_SIZE, "start", bold=True)
    canvas.text(width - 4, 18.5, tr("Frequency"), TEXT_SIZE, "end", bold=True)

    def branch(rows: list[int], depth: int) -> tuple[float, float]:
        """Draws all that follows these sequences' common start. Gives the point at which that begins."""
        path = sequences[rows[0]][0].down
        if len(rows) == 1:
            (sequence, figure), y = sequences[rows[0]], _HEAD + (rows[0] + 0.7) * _PITCH
            canvas.text(
                end + 8, y + 3.3, wrapped(sequence.outcome, outcome_width - 10, TEXT_SIZE, 1)[0], TEXT_SIZE, "start"
            )
            canvas.text(width - 4, y + 3.3, frequency(figure) if figure else "–", TEXT_SIZE, "end")
            return end, y
        if path[depth] is None:
            return branch(rows, depth + 1)
        x, heights = (depth + 1) * column, []
        for down, word in ((False, tr("works")), (True, tr("fails"))):
            onward, y = branch([row for row in rows if sequences[row][0].down[depth] == down], depth + 1)
            canvas.path(through([(x, y), (onward, y)]), INK, 1.1)
            canvas.text(x + 5, y - 4, word, TEXT_SIZE, "start", MUTED)
            heights.append(y)
        canvas.path(through([(x, y) for y in heights]), INK, 1.1)
        return x, sum(heights) / 2

    x, y = branch(list(range(len(sequences))), 0)
    canvas.path(through([(0, y), (x, y)]), INK, 1.1)
    canvas.text(3, y - 4, wrapped(initiator, column - 4, TEXT_SIZE, 1)[0], TEXT_SIZE, "start", MUTED)
    caption, key = f"{tr('Event tree')}: {tree.name}", tr("A barrier without a fork cannot change the outcome there.")
    return Diagram(caption, canvas.svg(width, height, caption, min(1, PAGE_WIDTH / width)), key)

"""Takes a diagram out of its manager."""

import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from oxidd.bdd import BDDManager
from oxidd.zbdd import ZBDDManager

from relspec.numerics.diagrams.table import Table


def exported(manager: BDDManager | ZBDDManager, roots: Sequence[Any]) -> Table:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "diagram")
        manager.export_dddmp(path, roots, ascii=True)
        head, _, body = path.read_text().partition("\n.nodes\n")
    header = {line.split()[0]: line.split()[1:] for line in head.splitlines()}
    numbers = body.removesuffix(".end\n").replace("F", "-2").replace("T", "-1").replace("E", "-2").replace("B", "-1")
    ids, kinds, high, low = np.fromstring(numbers, dtype=np.intp, sep=" ").reshape(-1, 4).T
    inner = kinds >= 0
    row = np.zeros(ids.max() + 1, dtype=np.intp)
    row[ids] = np.where(inner, 1 + np.cumsum(inner), kinds + 2)
    variables = np.array(header[".ids"], dtype=np.intp)[kinds[inner]]
    order = np.argsort(-variables, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(variables[order])) + 1)
    return Table(
        np.append([0, 1], row[high[inner]]),
        np.append([0, 1], row[low[inner]]),
        [(int(variables[group[0]]), group + 2) for group in groups if group.size],
        row[np.array(header[".rootids"], dtype=np.intp)],
    )

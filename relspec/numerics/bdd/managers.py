"""Sizes what OxiDD reserves, and asks for it beforehand: where Rust gets no memory, it ends the process."""

import os
import time
from contextlib import suppress
from threading import Lock

import numpy as np
from oxidd.bcdd import BCDDManager

from relspec.numerics.bdd.stack import stack_bytes

_STACK_SETTING = "OXIDD_STACK_SIZE"
"""The only way to size its worker's stack, which is otherwise 1 GiB."""
_ENVIRONMENT = Lock()
_NODE_BYTES, _CACHE_ENTRY_BYTES, _LEVEL_BYTES, _EXPORTED_NODE_BYTES = 16 + 16, 20, 400, 48
"""A node has its slot, and a share of the unique tables as they grow."""
_SPARE_BYTES = 16 << 20
_PAUSES = (0, 0.05, 0.5)
"""An earlier manager is freed by a thread of its own, a little after its last use."""


def manager_for(levels: int, nodes: int) -> BCDDManager:
    cache = 1 << (nodes - 1).bit_length()  # with one much smaller than the diagram, a step can take exponential time
    stack = stack_bytes(levels)
    _check_room(nodes * _NODE_BYTES + cache * _CACHE_ENTRY_BYTES + levels * _LEVEL_BYTES + stack, nodes)
    with _ENVIRONMENT:
        usual = os.environ.get(_STACK_SETTING)
        os.environ[_STACK_SETTING] = str(stack)
        try:
            manager = BCDDManager(nodes, cache, 1)
        finally:
            if usual is None:
                del os.environ[_STACK_SETTING]
            else:
                os.environ[_STACK_SETTING] = usual
    manager.add_vars(levels)
    return manager


def check_room_to_export(manager: BCDDManager) -> None:
    nodes = manager.num_inner_nodes()
    _check_room(nodes * _EXPORTED_NODE_BYTES, nodes)


def _check_room(size: int, nodes: int) -> None:
    size += _SPARE_BYTES
    for pause in _PAUSES:
        time.sleep(pause)
        with suppress(MemoryError):
            np.empty(size, dtype=np.uint8)  # never touched, so it costs nothing
            return
    raise MemoryError(f"a decision diagram of up to {nodes:,} nodes needs another {size // 10**6:,} MB")

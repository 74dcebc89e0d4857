"""A binary heap of numbered items for kernels, least key first. Row 0 holds its size."""

from __future__ import annotations

import numpy as np

from shopfleet.planning.core.jit import Array, inlined, record

ENTRY = record(key="f8", item="i8")


def new_heap(room: int) -> Array:
    return np.zeros(room + 1, ENTRY)


@inlined
def size_of(heap: Array) -> int:
    return heap[0].item


@inlined
def clear(heap: Array) -> None:
    heap[0].item = 0


@inlined
def least_key(heap: Array) -> float:
    return heap[1].key


@inlined
def push(heap: Array, key: float, item: int) -> None:
    row = heap[0].item = heap[0].item + 1
    while row > 1 and heap[row >> 1].key > key:
        heap[row] = heap[row >> 1]
        row >>= 1
    heap[row].key, heap[row].item = key, item


@inlined
def pop(heap: Array) -> int:
    """Removes the item with the least key."""
    least, last = heap[1].item, heap[0].item
    heap[0].item = last - 1
    row, child = 1, 2
    while child < last:
        if child + 1 < last and heap[child + 1].key < heap[child].key:
            child += 1
        if heap[child].key >= heap[last].key:
            break
        heap[row] = heap[child]
        row, child = child, 2 * child
    heap[row] = heap[last]
    return least

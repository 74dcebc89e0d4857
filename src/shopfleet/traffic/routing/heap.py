"""A binary heap of numbered items, least key first. The caller keeps its size."""

from __future__ import annotations

import numpy as np

from shopfleet.traffic.routing.kernel import Table, inner, record

HEAP = record(key=np.float64, item=np.int64)


@inner
def push(heap: Table, size: int, key: float, item: int) -> None:
    """Adds to a heap of `size` items."""
    slot = size
    while slot > 0 and heap[(slot - 1) >> 1].key > key:
        heap[slot] = heap[(slot - 1) >> 1]
        slot = (slot - 1) >> 1
    heap[slot].key = key
    heap[slot].item = item


@inner
def pop(heap: Table, size: int) -> int:
    """Removes the least of `size` items."""
    least = heap[0].item
    last = size - 1
    slot, child = 0, 1
    while child < last:
        if child + 1 < last and heap[child + 1].key < heap[child].key:
            child += 1
        if heap[child].key >= heap[last].key:
            break
        heap[slot] = heap[child]
        slot, child = child, 2 * child + 1
    heap[slot] = heap[last]
    return least

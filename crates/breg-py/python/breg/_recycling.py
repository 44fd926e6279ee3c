"""Large arrays whose memory is used again once nothing refers to them."""

import weakref

import numpy as np

from ._cells import Array

# The allocator returns larger arrays than this to the system, which clears each page before its next use.
_LARGE = 16_384


class Recycler:
    """Keeps one spare array of each size, since fresh pages cost more than a kernel takes to fill them."""

    def __init__(self) -> None:
        self._spare: dict[int, Array] = {}

    def empty(self, size: int) -> Array:
        if size < _LARGE:
            return np.empty(size)
        memory = self._spare.pop(size, None)
        if memory is None:
            memory = np.empty(size)
        # Behind a memoryview, this array is the base of all its views, so it outlives every one of them.
        array = np.frombuffer(memory.data)
        weakref.finalize(array, self._spare.__setitem__, size, memory).atexit = False
        return array

"""Rows by scenario that start on a cache line. Otherwise a loop's time is a matter of luck."""

import numpy as np


def aligned(values):
    """A copy."""
    room = np.empty(values.size + 8)
    first = -room.ctypes.data % 64 // 8
    copy = room[first : first + values.size].reshape(values.shape)
    copy[:] = values
    return copy

"""The C allocator's setting, where there is one to set."""

import ctypes
import sys

_M_ARENA_MAX = -8


def use_one_arena() -> None:
    """glibc gives each thread an arena that keeps what it has freed, so memory creeps up.

    Python's threads take turns anyway. Call it before any of them starts.
    """
    if sys.platform == "linux" and hasattr(libc := ctypes.CDLL(None), "mallopt"):
        libc.mallopt(_M_ARENA_MAX, 1)

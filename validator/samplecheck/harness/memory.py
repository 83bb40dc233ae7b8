"""Tunes the memory allocator of a worker process."""

import ctypes
import sys

M_TRIM_THRESHOLD, M_MMAP_THRESHOLD = -1, -3
KEPT_BYTES = 2**25


def keep_freed_memory() -> None:
    """Tell glibc's malloc to keep freed memory for reuse.

    Otherwise it may return each block's arrays to the system, as Dask configures it to, which
    doubles the cost of a block.
    """
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(M_MMAP_THRESHOLD, KEPT_BYTES)
        mallopt(M_TRIM_THRESHOLD, 2 * KEPT_BYTES)

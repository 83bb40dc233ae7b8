"""Makes every Python process on this path lack what macOS lacks, and trust no fork."""

import multiprocessing
import os
import pathlib


def iterdir_without_proc(path, _iterdir=pathlib.Path.iterdir):
    if path.parts[:2] == ("/", "proc"):
        raise FileNotFoundError(path)
    return _iterdir(path)


vars(os).pop("sched_getaffinity", None)
pathlib.Path.iterdir = iterdir_without_proc
multiprocessing.set_start_method("spawn")

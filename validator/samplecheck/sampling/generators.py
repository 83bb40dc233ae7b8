"""Gives a user's function the kind of generator that it wants, seeded from numpy's."""

import random
import re
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from importlib import import_module
from typing import Any

import numpy as np

from samplecheck.errors import UsageError, suggestion

MAKERS: dict[str, Callable[[int], Any]] = {
    "jax": lambda seed: _library("jax").random.key(np.uint32(seed)),
    "torch": lambda seed: _library("torch").Generator().manual_seed(seed),
    "stdlib": random.Random,
    "seed": int,
}
KINDS = (*MAKERS, "global")
# Each call of a run has a slot of its own. There are so many for calls that are known by the number
# of their first draw, and as many for the others. It is odd, so that round numbers do not collide.
SLOTS = 2**30 - 35
SLOTS_IN_A_BLOCK = 2**13

_one_thread = threading.RLock()


def require_kind(kind: object) -> None:
    if kind is not None and kind not in KINDS:
        near = suggestion(str(kind), KINDS)
        raise UsageError(f"generator must be one of {', '.join(KINDS)}, not {kind!r}.{near}")


def seeds(rng: Any, start: int | None = None) -> Callable[[int], int]:
    """Gives seeds below 2^32 for the calls that `rng` serves, by their number within the block.

    Random seeds would repeat after some 65,000 calls, and the repeated draws would fail a correct
    sampler. So each call gets a slot, which is scrambled one to one. `start` is the number of the
    block's first draw, where that is known.
    """
    sequence = getattr(getattr(rng, "bit_generator", None), "seed_seq", None)
    if not isinstance(sequence, np.random.SeedSequence):
        return lambda _: int(rng.random() * 2**32)
    purpose, block, is_recording = (*sequence.spawn_key, 0, 0, 0)[:3]
    key = int(np.random.SeedSequence(sequence.entropy).generate_state(1)[0])

    def seed(call: int) -> int:
        if start is None:
            # numpy counts the children of a sequence, which makes it a counter of calls.
            call = sequence.spawn(1)[0].spawn_key[-1]
            slot = SLOTS + (purpose + block * SLOTS_IN_A_BLOCK + call) % SLOTS
        else:
            slot = (start + call) % SLOTS
        return _scrambled((slot * 0x9E3779B1 ^ key) % 2**31 | bool(is_recording) << 31)

    return seed


@contextmanager
def globals_seeded(seed: int) -> Iterator[None]:
    """Seed the global generators of `random`, numpy and torch, and restore them afterwards."""
    with _one_thread, ExitStack() as restore:
        restore.callback(random.setstate, random.getstate())
        restore.callback(np.random.set_state, np.random.get_state(legacy=False))
        # All three are Mersenne Twisters, which equal seeds would make equal.
        random.seed(seed + 2**32)
        np.random.seed([seed, 2])
        if torch := sys.modules.get("torch"):
            on_devices = torch.cuda.default_generators if torch.cuda.is_initialized() else ()
            for generator in (torch.default_generator, *on_devices):
                restore.callback(generator.set_state, generator.get_state())
                generator.manual_seed(_scrambled(seed))
        yield


def advice_on(error: BaseException) -> str:
    """A sentence that names the remedy, if `error` came from being given numpy's objects."""
    text = str(error)
    if "must be Tensor, not numpy.ndarray" in text:
        return ". It got a numpy array: begin it with x = torch.as_tensor(x)."
    if not re.search(r"\bGenerator\b|supported seed types|scalar from dtype\('O'\)", text):
        return ""
    if isinstance(error, AttributeError) and not isinstance(error.obj, np.random.Generator):
        return ""
    files = " ".join(frame.filename for frame in traceback.extract_tb(error.__traceback__))
    if re.search(r"\bjax\b", f"{files} {text}", re.IGNORECASE):
        wish = 'a JAX key, pass generator="jax"'
    elif "torch.Generator" in text:
        wish = 'a torch.Generator, pass generator="torch"'
    elif isinstance(error, AttributeError) and hasattr(random.Random, error.name or ""):
        wish = 'a random.Random, pass generator="stdlib"'
    elif isinstance(error, AttributeError):
        wish = 'a RandomState, make one from the integer that it gets with generator="seed"'
    else:
        wish = 'an integer seed, pass generator="seed"'
    return f". It got a numpy Generator: if it needs {wish}, as in sc.Sampler(f, target, ...)."


def _scrambled(word: int) -> int:
    """A permutation of the 32-bit words: the finaliser of MurmurHash3 (Appleby, 2011)."""
    for shift, factor in (16, 0x85EBCA6B), (13, 0xC2B2AE35), (16, 1):
        word = (word ^ word >> shift) * factor % 2**32
    return word


def _library(name: str) -> Any:
    try:
        return import_module(name)
    except ImportError as error:
        raise UsageError(f'generator="{name}" needs {name}, which is not installed.') from error

"""Knows columns of weights by their names, and the chains that Cobaya and GetDist write."""

import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from samplecheck.readers.text import fold

LIKE_A_WEIGHT = re.compile(
    r"(.*[\W_])?((log|ln)?(weights?|wts?|wgts?)|(log|ln)[\W_]?w|lw|multiplicit(y|ies))_*|w|mult"
)
LIKE_A_LOG = re.compile(r"(.*[\W_])?((log|ln)[\W_]?(w.*|imp.*|ratios?)|lw)_*")
# The first two columns of a chain: how long its state was held, and minus its log-posterior.
HELD_CHAIN = ("weight", "minuslogpost")
NO_PARAMETER = re.compile(r"(minuslogpost|minuslogprior|chi2)(__.*)?")


def is_like_a_weight(name: str) -> bool:
    return bool(LIKE_A_WEIGHT.fullmatch(fold(name)))


def is_like_a_log(name: str) -> bool:
    return bool(LIKE_A_LOG.fullmatch(fold(name)))


def is_held_chain(names: Sequence[str]) -> bool:
    return tuple(names[:2]) == HELD_CHAIN


def names_beside(path: Path) -> list[str]:
    """GetDist's root_1.txt has no header. Its parameters are listed in root.paramnames."""
    for root in dict.fromkeys([path.stem, re.sub(r"[_.]\d+$", "", path.stem)]):
        with suppress(OSError, ValueError), path.with_name(f"{root}.paramnames").open("rb") as file:
            lines = file.read(2**20).decode("utf-8-sig", "replace").splitlines()
            return [*HELD_CHAIN, *(line.split()[0].rstrip("*") for line in lines if line.strip())]
    return []

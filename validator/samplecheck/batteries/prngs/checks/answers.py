"""Known-answer test: a generator's outputs equal the published ones."""

import math
from typing import Any

import numpy as np

from samplecheck.claims import KnownAnswer
from samplecheck.errors import SubjectError
from samplecheck.finding import Finding


def known_answer(answer: KnownAnswer) -> Finding:
    last = max(answer.outputs)
    outputs = np.array(answer.first(last), dtype=object)
    if outputs.shape != (last,):
        raise SubjectError(f"first({last}) gave the shape {outputs.shape}, not ({last},).")
    for position, published in sorted(answer.outputs.items()):
        if not _same(outputs[position - 1], published):
            found = f"output {position:,} is {outputs[position - 1]}"
            return Finding(f"From {answer.source}, {found}, not {published}.", 0.0, n=last)
    places = ", ".join(f"{position:,}" for position in sorted(answer.outputs))
    return Finding(f"From {answer.source}, the outputs at {places} are as published.", 1.0, n=last)


def _same(output: Any, published: int | float) -> bool:
    """Whether an output equals the published one. Floats may differ by one division's rounding."""
    if isinstance(published, float):
        return math.isclose(output, published, rel_tol=2**-51)
    return bool(output == published)

"""Writes batches.md: array samplers over wide ranges in one call, and a language model's sampler.

    python reports/batches.py

It needs the extra `libraries` and transformers, which downloads distilgpt2.
"""

import ast
import subprocess
import sys
from collections.abc import Callable, Iterator
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

import jax
import numpy as np
import torch
from scipy import stats

import samplecheck as sc
from samplecheck.reporting.markdown import table
from samplecheck.reporting.results import opening
from samplecheck.targets import Categorical

HERE = Path(__file__).resolve().parent
SEED, DRAWS, BATCH, TOKENS = 1, 2**18, 2**12, 2**11
MODEL = "distilbert/distilgpt2"
PROMPTS = (
    "The capital of France is",
    "Once upon a time, there was a",
    "def main(",
    "She opened the door and",
    "1, 2, 3, 4,",
    "In a shocking finding, scientists discovered",
    "Dear",
    "The best way to learn is to",
)
# The script in defects/ that confirms each failure.
CONFIRMED = {
    "torch beta": "beta_half",
    "jax t": "student_t",
    "jax poisson": "poisson",
    "top-p 0.9, bfloat16": "bfloat16_cuts",
    "min-p 0.05, bfloat16": "bfloat16_cuts",
}
INTRODUCTION = f"""# Batched samplers, with a law for each row

`python reports/batches.py` makes this page, with {{versions}}. Each sampler is a
[`Conditional`](../docs/tokens.md), on the CPU, with the seed {SEED}. A defect too small for this
many draws is not seen.

## Array samplers

One call mixes parameters from the whole range, evenly on a log scale. There are {DRAWS:,} draws, in
float64 for numpy and in float32 for the others."""
OF_TOKENS = f"""## transformers' logits processors

The logits are {MODEL}'s after {len(PROMPTS)} prompts. `torch.multinomial` makes {TOKENS:,} draws
from what the processor leaves. The target is the same rule in numpy and float64, with all ties
kept."""

Ranges = dict[str, tuple[float, float]]
SHAPE, COUNT, CHANCE, SCALE = (1e-3, 1e4), (1, 1e6), (1e-6, 1), (1e-3, 1e3)
# For each family: the range of each parameter, scipy's law, and each library's sampler.
FAMILIES: dict[str, tuple[Ranges, Callable[..., Any], dict[str, Callable[..., Any]]]] = {
    "gamma": (
        {"a": SHAPE},
        stats.gamma,
        {
            "numpy": lambda rng, a: rng.gamma(a),
            "torch": lambda rng, a: torch._standard_gamma(a, generator=rng),
            "jax": jax.random.gamma,
        },
    ),
    "beta": (
        {"a": SHAPE, "b": SHAPE},
        stats.beta,
        {
            "numpy": lambda rng, a, b: rng.beta(a, b),
            "torch": lambda rng, a, b: torch._sample_dirichlet(torch.stack([a, b], 1), rng)[:, 0],
            "jax": jax.random.beta,
        },
    ),
    "poisson": (
        {"rate": (1e-3, 1e7)},
        stats.poisson,
        {
            "numpy": lambda rng, rate: rng.poisson(rate),
            "torch": lambda rng, rate: torch.poisson(rate, generator=rng),
            "jax": jax.random.poisson,
        },
    ),
    "binomial": (
        {"n": COUNT, "p": CHANCE},
        stats.binom,
        {
            "numpy": lambda rng, n, p: rng.binomial(n.astype(int), p),
            "torch": lambda rng, n, p: torch.binomial(n, p, generator=rng),
            "jax": jax.random.binomial,
        },
    ),
    "normal": (
        {"mean": SCALE, "sd": SCALE},
        stats.norm,
        {
            "numpy": lambda rng, mean, sd: rng.normal(mean, sd),
            "torch": lambda rng, mean, sd: torch.normal(mean, sd, generator=rng),
        },
    ),
    "t": (
        {"df": (0.1, 1e4)},
        stats.t,
        {
            "numpy": lambda rng, df: rng.standard_t(df),
            "jax": lambda key, df: jax.random.t(key, df, df.shape),
        },
    ),
    "geometric": (
        {"p": CHANCE},
        stats.geom,
        {"numpy": lambda rng, p: rng.geometric(p), "jax": jax.random.geometric},
    ),
    "negative binomial": (
        {"r": SHAPE, "p": (1e-3, 1)},
        stats.nbinom,
        {"numpy": lambda rng, r, p: rng.negative_binomial(r, p)},
    ),
    "von Mises": (
        {"kappa": (1e-3, 1e5)},
        stats.vonmises,
        {"numpy": lambda rng, k: rng.vonmises(0, k)},
    ),
}


def family(name: str, library: str) -> sc.Conditional:
    ranges, law, samplers = FAMILIES[name]
    # JAX compiles anew for each size, so its calls are padded to one.
    array = {"torch": torch.as_tensor, "jax": lambda x: np.resize(x, BATCH)}.get(
        library, np.asarray
    )
    sampler = jax.jit(samplers[library]) if library == "jax" else samplers[library]

    def inputs(rng: sc.Rng, n: int) -> dict[str, Any]:
        values = {key: np.exp(rng.uniform(*np.log(ends), n)) for key, ends in ranges.items()}
        values |= {key: values[key].round() for key in ranges if ranges[key] is COUNT}
        return {k: v.astype(float if library == "numpy" else np.float32) for k, v in values.items()}

    return sc.Conditional(
        lambda rng, x: np.asarray(sampler(rng, *map(array, x.values())))[: len(x[next(iter(x))])],
        lambda x: law(*(value.astype(float) for value in x.values())),
        inputs,
        generator=None if library == "numpy" else library,
        batch=BATCH,
    )


def token_samplers() -> Iterator[tuple[str, sc.Conditional]]:
    import transformers as hf

    tokenizer, model = (
        hf.AutoTokenizer.from_pretrained(MODEL),
        hf.AutoModelForCausalLM.from_pretrained(MODEL),
    )
    with torch.no_grad():
        logits = torch.stack(
            [model(**tokenizer(p, return_tensors="pt")).logits[0, -1] for p in PROMPTS]
        )
    cases = {
        "temperature 0.7": (hf.TemperatureLogitsWarper(0.7), lambda z: z / 0.7),
        "top-k 50": (hf.TopKLogitsWarper(50), lambda z: above(z, np.partition(z, -50)[:, -50])),
        "top-p 0.9": (hf.TopPLogitsWarper(0.9), top_p),
        "min-p 0.05": (hf.MinPLogitsWarper(0.05), lambda z: above(z, z.max(1) + np.log(0.05))),
    }
    for kind in torch.float32, torch.bfloat16:
        for name, (processor, rule) in cases.items():
            # Each row is processed once, since a sort of the vocabulary for each draw is slow.
            rows = logits.to(kind)
            probs, claimed = processor(None, rows.clone()).softmax(-1), rule(rows.double().numpy())
            subject = sc.Conditional(
                partial(multinomial, probs),
                partial(categorical, claimed.astype(np.float32)),
                np.arange(len(PROMPTS)),
                generator="torch",
            )
            yield f"{name}, {str(kind).removeprefix('torch.')}", subject


def multinomial(probs: torch.Tensor, rng: torch.Generator, rows: Any) -> torch.Tensor:
    return torch.multinomial(probs[rows], 1, generator=rng)


def categorical(logits: Any, rows: Any) -> Categorical:
    return Categorical(logits=logits[rows])


def above(logits: Any, least: Any) -> Any:
    return np.where(logits >= least[:, None], logits, -np.inf)


def top_p(logits: Any, p: float = 0.9) -> Any:
    ordered = -np.sort(-logits)
    sums = np.exp(ordered - ordered[:, :1]).cumsum(1)
    return above(logits, ordered[np.arange(len(logits)), (sums < p * sums[:, -1:]).sum(1)])


def judged(name: str, subject: sc.Conditional, draws: int) -> list[str]:
    """The verdict, and what was found."""
    result = sc.validate(subject, seed=SEED, draws=draws).subjects[0]
    if result.verdict == "pass":
        return ["pass", ""]
    confirmed = f"See {CONFIRMED[name]}.py." if name in CONFIRMED else "Not confirmed."
    return [result.verdict, f"{opening(result.diagnosis or '', sentences=1)} {confirmed}"]


def confirmation(script: str) -> str:
    path = HERE / "defects" / f"{script}.py"
    title, _, cause = (ast.get_docstring(ast.parse(path.read_bytes())) or "").partition("\n\n")
    printed = subprocess.check_output([sys.executable, path], text=True)
    link = f"[{path.name}](defects/{path.name}) prints:"
    return f"### {title.rstrip('.')}\n\n{cause}\n\n{link}\n\n```\n{printed}```"


def main() -> None:
    arrays = []
    for name, (ranges, _, samplers) in FAMILIES.items():
        spans = ", ".join(f"{key} {low:g} to {high:g}" for key, (low, high) in ranges.items())
        for library in samplers:
            title = f"{library} {name}"
            arrays.append([title, spans, *judged(title, family(name, library), DRAWS)])
    tokens = [[name, *judged(name, subject, TOKENS)] for name, subject in token_samplers()]
    versions = ", ".join(f"{n} {version(n)}" for n in ("numpy", "torch", "jax", "transformers"))
    parts = [
        INTRODUCTION.format(versions=versions),
        table(["sampler", "ranges", "verdict", "finding"], arrays),
        OF_TOKENS,
        table(["processor", "verdict", "finding"], tokens),
        "## Confirmed without samplecheck",
        *map(confirmation, dict.fromkeys(CONFIRMED.values())),
    ]
    page = "\n\n".join(part.strip() for part in parts)
    (HERE / "batches.md").write_text(f"{page}\n", encoding="utf-8")


if __name__ == "__main__":
    main()

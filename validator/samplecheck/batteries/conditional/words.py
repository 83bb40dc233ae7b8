"""Says how the draws differ from their laws, in the terms of each order of the ranks."""

from samplecheck.wording import amount

THIN = 1 / 32  # an interval of ranks that holds no more than this is a tail


def misfit(view: str, low: float, high: float, count: int, n: int) -> str:
    """`count` of n ranks lie from `low` to `high`. The clause has no capital."""
    part = "lowest" if low == 0 else "middle" if low == 1 - high else ""
    if (share := high - low) > 0.5:  # the rest says it better
        part, share, count = {"lowest": "highest", "middle": "outer"}[part], 1 - share, n - count
    is_more, percent = count > n * share, f"{100 * share:.3g}%"
    if view != "value":
        how = "come too often" if is_more else "come too seldom" if count else "never come"
        fault = f"{_tokens(view, part)} {how}"
        place = f"are of those that hold {percent} of their row's probability"
    elif part:
        fault = _fault(part, share, is_more, count)
        place = f"lie in the {part} {percent} of their own law"
    else:
        fault = "the draws have the wrong shape"
        place = f"lie between the quantiles {low:.4g} and {high:.5g} of their own law"
    return f"{fault}: {count:,} of {n:,} draws {place}, where {amount(n * share)} were expected."


def _fault(part: str, share: float, is_more: bool, count: int) -> str:
    if part in ("middle", "outer"):
        return f"the draws are too {'narrow' if is_more == (part == 'middle') else 'wide'}"
    if share <= THIN:
        state = "too heavy" if is_more else "too light" if count else "missing"
        return f"the {'lower' if part == 'lowest' else 'upper'} tail is {state}"
    return f"the draws are too {'small' if is_more == (part == 'lowest') else 'large'}"


def _tokens(view: str, part: str) -> str:
    low, high, outer, other = {
        "probability": ("unlikely", "likely", "very likely and very unlikely", "fairly likely"),
        "id": ("with low ids", "with high ids", "with the outermost ids", "with certain ids"),
    }.get(view) or (
        f"that {view} {verb}" for verb in ("disfavours", "favours", "moves most", "hardly moves")
    )
    kind = {"lowest": low, "highest": high, "outer": outer}.get(part, other)
    return f"{kind} tokens" if view == "probability" else f"tokens {kind}"

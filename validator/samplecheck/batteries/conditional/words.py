"""Says how the draws differ from their laws, in the terms of each order of the ranks."""

from samplecheck.wording import amount

THIN = 1 / 32  # an interval of ranks that holds no more than this is a tail


def percent(share: float) -> str:
    return f"{100 * share:.3g}%"


def misfit(view: str, low: float, high: float, count: int, n: int) -> str:
    """`count` of n ranks lie from `low` to `high`. The clause has no capital."""
    if low == 0 and high > 0.5:  # the other side is the smaller one
        low, high, count = high, 1, n - count
    if low == 1 - high and low < 0.25 and low:  # likewise
        tails = (
            f"the outer {percent(2 * low)} of their own law"
            if view == "value"
            else f"the two ends of their row, which hold {percent(2 * low)} of its probability"
        )
        is_wide = n - count > 2 * low * n
        fault = (
            f"the draws are too {'wide' if is_wide else 'narrow'}"
            if view == "value"
            else f"tokens in the middle of the order by {view} come too {'seldom' if is_wide else 'often'}"
        )
        return (
            f"{fault}: {n - count:,} of {n:,} draws lie in {tails}, where {amount(2 * low * n)} "
            "were expected."
        )
    share = high - low
    is_more = count > n * share
    side = "low" if low == 0 else "high" if high == 1 else "middle" if low == 1 - high else "other"
    words = _of_values if view == "value" else _of_tokens
    fault, place = words(view, side, low, high, is_more, count)
    return f"{fault}: {count:,} of {n:,} draws {place}, where {amount(n * share)} were expected."


def _of_values(
    view: str, side: str, low: float, high: float, is_more: bool, count: int
) -> tuple[str, str]:
    part = f"lie in the {side.replace('low', 'lowest').replace('high', 'highest')}"
    place = f"{part} {percent(high - low)} of their own law"
    if side == "other":
        quantiles = f"the quantiles {low:.4g} and {high:.5g}"
        return "the draws have the wrong shape", f"lie between {quantiles} of their own law"
    if side == "middle":
        return f"the draws are too {'narrow' if is_more else 'wide'}", place
    if high - low <= THIN:
        state = "too heavy" if is_more else "too light" if count else "missing"
        return f"the {'lower' if side == 'low' else 'upper'} tail is {state}", place
    return f"the draws are too {'small' if is_more == (side == 'low') else 'large'}", place


def _of_tokens(
    view: str, side: str, low: float, high: float, is_more: bool, count: int
) -> tuple[str, str]:
    kinds = {
        "probability": ("unlikely tokens", "likely tokens", "tokens of middling probability"),
        "id": ("tokens with low ids", "tokens with high ids", "tokens with certain ids"),
    }.get(view) or (
        f"tokens that {view} disfavours",
        f"tokens that {view} favours",
        f"tokens that {view} ranks in between",
    )
    how = "come too often" if is_more else "come too seldom" if count else "never come"
    place = f"are of those that hold {percent(high - low)} of their row's probability"
    return f"{kinds[{'low': 0, 'high': 1}.get(side, 2)]} {how}", place

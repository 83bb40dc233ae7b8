"""Says what was allowed for in a file: empty cells, rounding, and a chain's dependence."""

from samplecheck.finding import Finding
from samplecheck.tallies.intake import Intake, Thinning

# Below this, the effective sample size cannot itself be estimated.
FEWEST_EFFECTIVE = 100


def allowances(intake: Intake) -> Finding | None:
    sentences = []
    if intake.empty:
        cells = "1 empty cell is" if intake.empty == 1 else f"{intake.empty:,} empty cells are"
        sentences.append(f"{cells} left out, beside {intake.n:,} draws.")
    formats = {"decimals": intake.decimals, "significant digits": intake.digits}
    if rounding := [f"{count} {unit}" for unit, count in formats.items() if count is not None]:
        sentences.append(f"The draws count as rounded to {' or '.join(rounding)}.")
    if intake.coarse:
        sentences.append("That resolution is too coarse to show the target's shape.")
    if not sentences:
        return None
    return Finding(" ".join(sentences), observed=intake.empty or None, doubt=intake.coarse)


def dependence(thinning: Thinning) -> Finding:
    slow = thinning.effective < FEWEST_EFFECTIVE
    detail = (
        f"The chain's {thinning.n:,} draws have an effective sample size of about "
        f"{thinning.effective:,.0f}, so 1 in {thinning.step:,} is judged. The comparison is "
        "approximate, and so is its alpha."
    )
    advice = " The chain mixes too slowly to be judged: run it for longer." if slow else ""
    return Finding(detail + advice, observed=thinning.effective, n=thinning.n, doubt=slow)

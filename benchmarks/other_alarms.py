"""False alarms of the checks for costs, vectors, kernels and estimators.

Each on 1,000 seeds of its own: `rejection/squeeze`, `rejection/die-7` and `ddg/die-6` at 2^13
draws; `conditional/wedge`, `conditional/ball-10`, `mh/random-walk` and `mh/neighbours` at 2^12
draws or chains; `integral/plain` and `integral/ordered-6d` at 2^18 points. The rows read as those
for the scalar checks do.
"""

from alarms import rates

DRAWS = {
    "rejection/squeeze": 2**13,
    "rejection/die-7": 2**13,
    "ddg/die-6": 2**13,
    "conditional/wedge": 2**12,
    "conditional/ball-10": 2**12,
    "mh/random-walk": 2**12,
    "mh/neighbours": 2**12,
    "integral/plain": 2**18,
    "integral/ordered-6d": 2**18,
}


def measure() -> list[dict[str, str]]:
    return rates([(name, {"draws": draws}) for name, draws in DRAWS.items()], seeds=1000)

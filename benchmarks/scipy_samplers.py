"""scipy's distributions, against their own samplers.

Every continuous and discrete distribution, at the parameters of scipy's test suite, with 2^22
draws from its own `rvs`. Those that scipy samples by solving for each draw get 256. Any that does
not pass has a row of its own.
"""

import warnings
from collections import Counter
from collections.abc import Sequence

from scipy import stats
from scipy.stats._distr_params import distcont, distdiscrete

import samplecheck as sc
from samplecheck.reporting.results import SubjectResult

# Their quantile functions are their own, but solve or integrate for each draw all the same.
SLOW = {"ksone", "kstwo", "studentized_range"}


def draws_for(family: stats.rv_continuous | stats.rv_discrete) -> int:
    generic = stats.rv_discrete if isinstance(family, stats.rv_discrete) else stats.rv_continuous
    solves = all(getattr(type(family), m) is getattr(generic, m) for m in ("_rvs", "_ppf"))
    return 256 if solves or family.name in SLOW else 2**22


def judged(name: str, parameters: Sequence[object]) -> SubjectResult:
    law = getattr(stats, name)(*parameters)
    sampler = sc.Sampler(lambda rng, n: law.rvs(size=n, random_state=rng), law)
    with warnings.catch_warnings(action="ignore"):
        return sc.validate(sampler, seed=1, draws=draws_for(law.dist)).subjects[0]


def measure() -> list[dict[str, str]]:
    results = [judged(*case) for case in distcont + distdiscrete if isinstance(case[0], str)]
    passed = Counter(result.n for result in results if result.verdict == "pass")
    rows = [
        {"target": f"{count} cases", "draws": f"{n:,}", "verdict": "pass", "why": ""}
        for n, count in sorted(passed.items(), reverse=True)
    ]
    return rows + [
        {"target": r.target, "draws": f"{r.n:,}", "verdict": r.verdict, "why": check.detail}
        for r in results
        for check in r.checks
        if check.verdict != "pass"
    ]

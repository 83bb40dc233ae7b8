"""The built-in kernels, against values that are worked out here by plain loops."""

import itertools
import math

import numpy as np
import pytest
from scipy import stats

import samplecheck as sc
from samplecheck_plugins.gibbs import Gibbs, discs
from samplecheck_plugins.mh import MetropolisHastings, NeighbourWalk

SUBJECTS = sc.subjects()
CATALOGUE = {
    *("mh/random-walk", "mh/random-walk-2d", "mh/independence", "mh/accept-reject"),
    *("mh/neighbours", "mh/permutations", "mh/permutations-20", "mh/connected-graphs"),
    *("gibbs/random-scan", "gibbs/systematic-scan", "gibbs/hard-discs", "gibbs/hard-discs-50"),
}
SOUND = {name for name, s in SUBJECTS.items() if s.kind == "kernel" and not s.flaw}
CATCHERS = {
    "discs-one-by-one": "ks",
    "endless-adaptation": "invariance",
    "funnel-hastings": "invariance",
    "hastings-power": "ks",
    "lazier-than-claimed": "transitions",
    "neighbours-inverted": "stationarity",
    "never-moves": "movement",
    "one-key": "wrapper",
    "periodic-matrix": "aperiodicity",
    "reducible-matrix": "irreducibility",
    "scan-not-reversible": "reversibility",
    "shared-noise": "wrapper",
    "short-rows": "row-sums",
    "slow-mixing": "mixing",
    "stale-conditional": "invariance",
    "stale-gradient": "scores",
    "stuck-coordinate": "movement",
    "stuck-sign": "movement",
    "unadjusted-langevin": "chi-square",
    "wrong-acceptance": "acceptance-rate",
    "wrong-conditional": "invariance",
}


def checks(name, level="quick"):
    return {c.check: c for c in sc.validate(name, seed=1, level=level).subjects[0].checks}


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted(CATALOGUE | SOUND))
def test_a_sound_kernel_passes(name):
    found = checks(name)
    objections = {key: check.verdict for key, check in found.items() if check.verdict != "pass"}
    if name == "mh/funnel":
        assert set(objections) <= {"mixing"}
        assert "single steps" in found["reversibility"].detail
    elif SUBJECTS[name].start:
        assert objections == {"invariance": "warn"}
        assert "not tested" in found["invariance"].detail
    else:
        assert not objections
        assert {"ks", "chi-square", "invariance", "movement", "mixing"} <= set(found)
        assert ("reversibility" in found) == SUBJECTS[name].reversible


@pytest.mark.slow
@pytest.mark.parametrize("name", CATCHERS)
def test_a_specimen_is_caught_by_its_check(name):
    flaw = SUBJECTS[f"specimen/{name}"].flaw
    assert checks(f"specimen/{name}", flaw.level)[CATCHERS[name]].verdict == flaw.verdict


def test_the_random_walk_accepts_as_theory_says():
    rate = checks("mh/random-walk")["acceptance-rate"]
    assert rate.expected == pytest.approx(0.44228, abs=5e-6)
    assert rate.observed == pytest.approx(0.44228, abs=0.006)


def swap_neighbours():
    orders = itertools.permutations(range(1, 7))
    states = [s for s in orders if sum(k * v for k, v in enumerate(s, 1)) > 80]
    return {s: [t for t in states if sum(map(int.__ne__, s, t)) == 2] for s in states}


def test_the_matrix_of_the_151_permutations():
    (table,), near = SUBJECTS["mh/permutations"].tables, swap_neighbours()
    assert list(map(tuple, table.states.tolist())) == list(near)
    assert len(near) == 151
    moves = [[(t in near[s]) / max(len(near[s]), len(near[t])) for t in near] for s in near]
    assert table.matrix() == pytest.approx(moves + np.diag(1 - np.sum(moves, axis=1)))


def test_the_inverted_ratio_is_off_by_0_211():
    # With the ratio upside down, detailed balance holds for weights N(x)².
    weights = np.array([len(near) for near in swap_neighbours().values()]) ** 2
    assert abs(weights / weights.sum() - 1 / 151).sum() / 2 == pytest.approx(0.211, abs=5e-4)
    detail = checks("specimen/neighbours-inverted")["stationarity"].detail
    assert "0.211 off in total variation" in detail


def is_connected(vertices, present):
    edges = list(itertools.compress(itertools.combinations(range(vertices), 2), present))
    reached = {0}
    for _ in range(vertices):
        reached |= {end for edge in edges if reached & set(edge) for end in edge}
    return len(reached) == vertices


@pytest.mark.parametrize(
    ("name", "vertices", "count"), [("connected-graphs", 4, 38), ("connected-graphs-5", 5, 728)]
)
def test_the_connected_graphs(name, vertices, count):
    graphs = itertools.product((0, 1), repeat=math.comb(vertices, 2))
    connected = {graph for graph in graphs if is_connected(vertices, graph)}
    assert len(connected) == count
    assert SUBJECTS[f"mh/{name}"].target == connected


def test_accept_reject_follows_the_three_cases():
    f = stats.multivariate_normal([1, 2], [[1, 0.9], [0.9, 1]]).pdf
    g = stats.multivariate_normal([1, 2], 2 * np.eye(2)).pdf
    x, y = np.random.default_rng(1).normal([1, 2], 0.5, (2, 500, 2))
    cases = [f(x) < 0.9 * g(x), f(y) < 0.9 * g(y), np.ones(500, bool)]
    chances = [1, 0.9 * g(x) / f(x), np.minimum(1, f(y) * g(x) / (f(x) * g(y)))]
    assert set(np.select(cases, range(3))) == {0, 1, 2}
    accepted = SUBJECTS["mh/accept-reject"].step.acceptance(x, y)
    assert accepted == pytest.approx(np.select(cases, chances))


def test_fifty_discs_stay_apart():
    kernel, rng = SUBJECTS["gibbs/hard-discs-50"], np.random.default_rng(1)
    start = kernel.start(rng, 4)
    moved = kernel.step(rng, start)
    assert moved.shape == (4, 50, 2)
    assert (moved != start).any(axis=(1, 2)).all()
    for points in moved:
        assert min(math.dist(*pair) for pair in itertools.combinations(points, 2)) >= 0.1
        assert max(math.hypot(*point) for point in points) <= 1


def test_discs_that_cannot_fit_are_refused():
    with pytest.raises(ValueError, match="no room"):
        discs.one_by_one(2, 2.5, np.random.default_rng(1), 1)


def is_plain(kernel):
    return not (kernel.simulate or kernel.init)


class OnlyUniforms:
    def __init__(self):
        self.random = np.random.default_rng(1).random


@pytest.mark.parametrize("name", sorted(n for n in SOUND if is_plain(SUBJECTS[n])))
def test_a_step_needs_only_uniforms_and_leaves_its_argument_alone(name):
    kernel = SUBJECTS[name]
    draw = kernel.start or sc.targets.resolve(kernel.target).sample
    x = draw(np.random.default_rng(1), 32)
    before = x.copy()
    assert (kernel.step(OnlyUniforms(), x) != before).any()
    assert (x == before).all()


def test_a_proposal_with_an_undefined_density_is_refused():
    step = MetropolisHastings(np.log, lambda rng, x: -x)
    assert step(np.random.default_rng(1), np.array([1.0, 2.0])).tolist() == [1, 2]


def test_a_state_without_neighbours_stays():
    walk = NeighbourWalk(lambda x: np.zeros((len(x), 2), bool), lambda x, k: x + 1)
    assert walk(np.random.default_rng(1), np.array([5])).tolist() == [5]


def test_a_systematic_scan_sees_its_own_updates():
    step = Gibbs(lambda rng, x, k: x.sum(axis=1) + 0.5, "systematic")
    assert step(None, np.array([[1, 2]])).tolist() == [[3.5, 6.0]]
    with pytest.raises(ValueError, match="scan must be"):
        Gibbs(lambda rng, x, k: x, "sweep")

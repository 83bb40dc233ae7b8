"""Metropolis-Hastings kernels (Metropolis et al. 1953; Hastings 1970)."""

import samplecheck as sc
from samplecheck_plugins.mh import carried, continuous, funnel, walks
from samplecheck_plugins.mh.step import MetropolisHastings
from samplecheck_plugins.mh.walks import NeighbourWalk

__all__ = ["MetropolisHastings", "NeighbourWalk"]


@sc.hookimpl
def samplecheck_subjects() -> dict[str, sc.Subject]:
    return {
        "mh/random-walk": continuous.random_walk(),
        "mh/random-walk-2d": continuous.random_walk_2d(),
        "mh/independence": continuous.independence(),
        "mh/multiplicative": continuous.multiplicative(),
        "mh/accept-reject": continuous.accept_reject(),
        "mh/cached-gradient": carried.cached_gradient(),
        "mh/own-step-sizes": carried.tuned_walk(),
        "mh/funnel": funnel.langevin(2),
        "mh/neighbours": walks.neighbours(),
        "mh/permutations": walks.permutations(6, 80),
        "mh/permutations-20": walks.large_permutations(20, 2750),
        "mh/connected-graphs": walks.connected_graphs(4),
        "mh/connected-graphs-5": walks.connected_graphs(5),
    }

"""Offers the built-in batteries through the hook that any plugin uses."""

from samplecheck.batteries import (
    audits,
    comparisons,
    conditional,
    costs,
    estimators,
    files,
    inference,
    kernels,
    means,
    prngs,
    programs,
    scalars,
    tables,
    tolerance,
    vectors,
    weighted,
)
from samplecheck.finding import Check
from samplecheck.hookspecs import hookimpl


@hookimpl
def samplecheck_checks() -> list[Check]:
    # A report shows the first strong finding, so the batteries with the plainest words lead.
    areas = (
        conditional,
        tables,
        scalars,
        vectors,
        means,
        tolerance,
        weighted,
        costs,
        audits,
        kernels,
        inference,
        estimators,
        prngs,
        comparisons,
        files,
        programs,
    )
    return [check for area in areas for check in area.BATTERY]

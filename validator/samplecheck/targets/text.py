"""Reads a target from text such as "gamma(2.5, scale=1/3)". The text is parsed, never evaluated."""

import ast
import math
import operator
from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any

from scipy import stats

from samplecheck.errors import UsageError, suggestion
from samplecheck.targets.base import Target

MAX_LENGTH = 10_000
EXAMPLE = 'Write a target like "gamma(2.5)", "norm(loc=1, scale=1/3)" or "{0: 1, 1: 3}".'
CONSTANTS = {"e": math.e, "inf": math.inf, "pi": math.pi}
OTHER_NAMES = {
    "binomial": "binom",
    "chisquare": "chi2",
    "exp": "expon",
    "exponential": "expon",
    "gauss": "norm",
    "gaussian": "norm",
    "geometric": "geom",
    "lognormal": "lognorm",
    "normal": "norm",
    "student": "t",
    "weibull": "weibull_min",
}


def _power(base: float, exponent: float) -> float:
    """Exact for integers, once `math.pow` has refused what would not fit a float."""
    result = math.pow(base, exponent)
    return base**exponent if isinstance(exponent, int) and exponent >= 0 else result


OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: _power,
    ast.UAdd: operator.pos,
    ast.USub: operator.neg,
}


@lru_cache(maxsize=256)
def parse(text: str) -> Target:
    if len(text) > MAX_LENGTH:
        raise UsageError(f"The text of a target may have at most {MAX_LENGTH:,} characters.")
    try:
        return _target(ast.parse(text.strip().replace("−", "-"), mode="eval").body)
    except UsageError as error:
        raise UsageError(f"Cannot read the target {text!r}. {error}") from None
    except (SyntaxError, RecursionError, MemoryError):
        raise UsageError(f"Cannot read the target {text!r}. {EXAMPLE}") from None
    except (ArithmeticError, TypeError, ValueError) as error:
        raise UsageError(f"Cannot read the target {text!r}: {error}.") from None


def _target(node: ast.expr) -> Target:
    match node:
        case ast.Dict(keys, values):
            return {_number(key): _number(value) for key, value in zip(keys, values, strict=True)}
        case ast.Call(function, arguments, keywords):
            named = {keyword.arg or "**": _argument(keyword.value) for keyword in keywords}
            return _freeze(_name(function), [_argument(node) for node in arguments], named)
    return _freeze(_name(node), [], {})


def _name(node: ast.expr) -> str:
    name = ast.unparse(node).removeprefix("scipy.").removeprefix("stats.")
    if not name.isidentifier():
        raise UsageError(EXAMPLE)
    if name not in _families():
        near = OTHER_NAMES.get(name.lower(), name.lower())
        hint = f" Did you mean {near}?" if near in _families() else suggestion(near, _families())
        raise UsageError(f"scipy.stats has no distribution named {name}.{hint}")
    return name


@cache
def _families() -> dict[str, Any]:
    offered = {name: getattr(stats, name) for name in stats.__all__}
    return {
        name: family
        for name, family in offered.items()
        if hasattr(family, "icdf") or (hasattr(family, "rvs") and not isinstance(family, type))
    }


def _freeze(name: str, arguments: list[Any], keywords: dict[str, Any]) -> Target:
    family = _families()[name]
    try:
        return family(*arguments, **keywords)
    except TypeError:
        if not hasattr(family, "shapes"):
            raise
        optional = "loc" if isinstance(family, stats.rv_discrete) else "loc and scale"
        needed = f"{family.shapes}, and optionally" if family.shapes else "optionally"
        raise UsageError(f"{name} takes {needed} {optional}.") from None


def _argument(node: ast.expr) -> Any:
    if isinstance(node, ast.List | ast.Tuple):
        return [_argument(item) for item in node.elts]
    return _number(node)


def _number(node: ast.expr | None) -> float:
    match node:
        case ast.Constant(int() | float() as value):
            return value
        case ast.Name(name) if name in CONSTANTS:
            return CONSTANTS[name]
        case ast.UnaryOp(sign, operand) if type(sign) in OPERATORS:
            return OPERATORS[type(sign)](_number(operand))
        case ast.BinOp(left, sign, right) if type(sign) in OPERATORS:
            return OPERATORS[type(sign)](_number(left), _number(right))
    raise UsageError(f"{ast.unparse(node) if node else '**'} is not a number.")

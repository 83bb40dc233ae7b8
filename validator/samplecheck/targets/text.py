"""Reads a target from text such as "gamma(2.5, scale=1/3)". The text is parsed, never evaluated."""

import ast
import math
import operator
import re
from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any

from scipy import stats

from samplecheck.errors import UsageError, suggestion
from samplecheck.targets import textbook
from samplecheck.targets.base import Target
from samplecheck.targets.categorical import Categorical
from samplecheck.targets.expectations import TEXT_FORMS
from samplecheck.wording import brief

MAX_LENGTH = 10_000
EXAMPLE = 'Write a target like "gamma(2.5)", "normal(mean=1, sd=1/3)" or "{0: 1, 1: 3}".'
CONSTANTS = {"e": math.e, "inf": math.inf, "Inf": math.inf, "pi": math.pi}
FUNCTIONS: dict[str, Callable[[float], float]] = {
    "exp": math.exp,
    "log": math.log,
    "sqrt": math.sqrt,
}
# Laws of vectors whose parameters books and scipy agree on.
VECTORS = {"dirichlet": "dirichlet", "multinomial": "multinomial"} | dict.fromkeys(
    ["multivariatenormal", "multinormal", "mvnormal", "mvn"], "multivariate_normal"
)
# torch's and Stan's names for the parameters of those laws, and scipy's.
VECTOR_KEYWORDS = {"concentration": "alpha", "total_count": "n", "N": "n"}
VECTOR_KEYWORDS |= {"probs": "p", "theta": "p", "loc": "mean", "mu": "mean"}
VECTOR_KEYWORDS |= {"covariance_matrix": "cov", "Sigma": "cov"}
# Targets that are not scipy's.
OTHERS: dict[str, Callable[..., Target]] = {"categorical": Categorical, "range": range}
# Other languages' spellings, in Python's. A label in quotes is matched first, and stays as it is.
RESPELLINGS = {
    "label": (r"(?P<quote>['\"])(?:\\.|(?!(?P=quote))[^\\])*(?P=quote)", None),
    "minus": ("−", "-"),
    "variance": (r"(?:σ|\bsigma)(?:²|\^2|\*\*2)(?=\s*=)", "var"),
    "chi": (r"χ(?:²|\^2)", "chi2"),
    "square": ("²", "**2"),
    "pi": ("π", "pi"),
    "variable": (r"^\s*\w+\s*[~∼]", ""),
    "power": (r"\^", "**"),
    "keyword": (r"\blambda(?=\s*=)", "lam"),
    "namespace": (r"\b(?:std|boost|random|math)::|(?<=_distribution)<[\w :]*>", ""),
}
FOREIGN = re.compile("|".join(f"(?P<{name}>{found})" for name, (found, _) in RESPELLINGS.items()))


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
        return _target(ast.parse(FOREIGN.sub(_respelt, text).strip(), mode="eval").body)
    except UsageError as error:
        raise UsageError(f"Cannot read the target {_quoted(text)}. {error}") from None
    except (SyntaxError, RecursionError, MemoryError):
        raise UsageError(f"Cannot read the target {_quoted(text)}. {EXAMPLE}") from None
    except (ArithmeticError, TypeError, ValueError) as error:
        raise UsageError(f"Cannot read the target {_quoted(text)}: {error}.") from None


def _quoted(text: str) -> str:
    return repr(text) if len(text) <= 200 else brief(text)


def _respelt(found: re.Match[str]) -> str:
    spelling = RESPELLINGS[str(found.lastgroup)][1]
    return found[0] if spelling is None else spelling


def _target(node: ast.expr) -> Target:
    match node:
        case ast.Dict(keys, values):
            return {_outcome(key): _number(value) for key, value in zip(keys, values, strict=True)}
        case ast.List(items) | ast.Tuple(items) if any(map(_is_claim, items)):
            return list(map(_target, items))
        case ast.List():
            return _argument(node)
        case ast.Set(members):
            weights = dict.fromkeys(map(_outcome, members), 1)
            if len(weights) < len(members):
                raise UsageError("A value comes twice. Give each its weight, as in {0: 1, 1: 2}.")
            return weights
        case ast.BinOp() if _names_a_law(node):
            laws, shares = (", ".join(column) for column in zip(*_terms(node), strict=True))
            raise UsageError(
                f'A law takes no arithmetic. If this is a mixture, write "Mixture([{laws}], '
                f'[{shares}])". For a sum of random variables, give its own law.'
            )
        case ast.BinOp() | ast.UnaryOp() | ast.Constant(int() | float()):
            raise UsageError(
                f'It is a number. To claim that mean, write "mean({_number(node):g})".'
            )
        case ast.Call(ast.Name("Mixture" | "mixture"), [ast.List(parts), *weights], keywords):
            from samplecheck.targets.mixture import Mixture  # whose components may be texts

            named = {keyword.arg or "**": _argument(keyword.value) for keyword in keywords}
            return Mixture(list(map(_target, parts)), *map(_argument, weights), **named)
        case ast.Call(function, arguments, keywords):
            named = {keyword.arg or "**": _argument(keyword.value) for keyword in keywords}
            if len(named) < len(keywords):
                raise UsageError("A keyword comes twice.")
            if _is_claim(node):
                return TEXT_FORMS[ast.unparse(function)](*map(_argument, arguments), **named)
            return _freeze(_name(function), [_argument(node) for node in arguments], named)
    return _freeze(_name(node), [], {})


def _names_a_law(node: ast.expr) -> bool:
    calls = (part for part in ast.walk(node) if isinstance(part, ast.Call))
    return any(ast.unparse(call.func) not in FUNCTIONS for call in calls)


def _terms(node: ast.expr) -> list[tuple[str, str]]:
    """The text of each law in a weighted sum, and of its weight."""
    match node:
        case ast.BinOp(left, ast.Add(), right) if _names_a_law(left) and _names_a_law(right):
            return _terms(left) + _terms(right)
        case ast.BinOp(weight, ast.Mult(), ast.Call() as law) if not _names_a_law(weight):
            return [(ast.unparse(law), ast.unparse(weight))]
        case ast.BinOp(ast.Call() as law, ast.Mult(), weight) if not _names_a_law(weight):
            return [(ast.unparse(law), ast.unparse(weight))]
        case ast.Call():
            return [(ast.unparse(node), "1")]
    raise UsageError("A law takes no arithmetic. Shift or scale it by its parameters.")


def _is_claim(node: ast.expr) -> bool:
    return isinstance(node, ast.Call) and ast.unparse(node.func) in TEXT_FORMS


def _name(node: ast.expr) -> str:
    name = ast.unparse(node).removeprefix("scipy.").removeprefix("stats.")
    if not name.isidentifier():
        raise UsageError(EXAMPLE)
    name = VECTORS.get(textbook.key_of(name), name)
    if name not in _families() and textbook.key_of(name) not in {*textbook.BY_NAME, *OTHERS}:
        known, near = {*_families(), *textbook.BY_NAME}, name.lower()
        # R's rnorm and dnorm take something else first.
        alike = next((word for word in (near, near[1:]) if word in known and len(word) > 1), None)
        hint = f" Did you mean {alike}?" if alike else suggestion(near, known)
        if name.isupper() and not alike:
            hint = f" For equally likely letters, give set({name!r}) in Python."
        raise UsageError(f"There is no distribution named {name}.{hint}")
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
    """Whatever scipy takes has scipy's meaning."""
    if other := OTHERS.get(textbook.key_of(name)):
        return other(*arguments, **keywords)
    if name in VECTORS.values():
        respelt = {VECTOR_KEYWORDS.get(key, key): value for key, value in keywords.items()}
        keywords = respelt if len(respelt) == len(keywords) else keywords
    family, is_common = _families().get(name), textbook.key_of(name) in textbook.BY_NAME
    usage = ""
    if family is not None:
        try:
            return family(*arguments, **keywords)
        except (TypeError, ValueError):
            usage = _usage(name, family) if hasattr(family, "shapes") else ""
            if not (usage or is_common):
                raise
    if not is_common or (usage and not keywords):
        raise UsageError(usage)
    if any(isinstance(value, list | dict) for value in (*arguments, *keywords.values())):
        raise UsageError(f"{name} takes numbers. For arrays, use scipy's name and parameters.")
    try:
        return textbook.frozen(name, arguments, keywords)
    except UsageError as error:
        raise UsageError(f"{error} {usage and f'As in scipy, {usage}'}".strip()) from None


def _usage(name: str, family: Any) -> str:
    optional = "loc" if isinstance(family, stats.rv_discrete) else "loc and scale"
    needed = f"{family.shapes}, and optionally" if family.shapes else "optionally"
    return f"{name} takes {needed} {optional}."


def _outcome(node: ast.expr | None) -> float | str:
    match node:
        case ast.Constant(str() as label):
            return label
        case ast.Name(name) if name not in CONSTANTS:
            raise UsageError(f'{name} is not a number. A label stands in quotes: "{name}".')
    return _number(node)


def _argument(node: ast.expr) -> Any:
    if isinstance(node, ast.List | ast.Tuple):
        return [_argument(item) for item in node.elts]
    if isinstance(node, ast.Dict):
        return {_outcome(k): _argument(v) for k, v in zip(node.keys, node.values, strict=True)}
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
        case ast.Call(ast.Name(name), [argument], []) if name in FUNCTIONS:
            return FUNCTIONS[name](_number(argument))
    raise UsageError(f"{ast.unparse(node) if node else '**'} is not a number.")

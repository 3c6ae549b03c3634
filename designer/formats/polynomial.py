"""λ(x) and ρ(x) as papers print them. They are parsed, never evaluated."""

import re

from designer.errors import InputError, shown
from designer.formats.files import plain
from designer.formats.numbers import DECIMAL, as_number

_NAMES = {"variable": ("λ", "lambda"), "check": ("ρ", "\N{GREEK RHO SYMBOL}", "rho")}
_NODE_NAMES = ("L", "R", "Λ", "Lambda", "P", "\N{GREEK CAPITAL LETTER RHO}", "Gamma", "Γ")
_LABEL = re.compile(r"\\?(\w+?)(?:_\S+?|[0-9]+)? ?\( ?[a-z] ?\) ?:?= ?")
_FRACTION = rf"{DECIMAL}(?: ?/ ?{DECIMAL})?"
_TERM = re.compile(
    rf"(?P<sign>[-+])? ?(?:(?P<bare>{_FRACTION})|\( ?(?P<bracketed>{_FRACTION}) ?\))? ?"
    r"(?:[*·×⋅]? ?(?P<letter>[xXz])(?: ?(?:\^|\*\*) ?(?P<exponent>[({] ?[0-9]+ ?[)}]|[0-9]+))?)? ?"
)


def parse_polynomial(text: str, side: str) -> dict[int, float]:
    """Degree to edge fraction. The exponent is the degree minus 1.

    >>> parse_polynomial("λ(x) = 0.25x + 3/4 x²", "variable")
    {2: 0.25, 3: 0.75}
    """
    body = re.sub(r"\\[dt]?frac ?\{([^{}]*)\}\{([^{}]*)\}", r"(\1/\2)", plain(text))
    body = re.sub(r"\\cdot|\\times", "*", re.sub(r"[$&]|\\[,;!\\ ]", " ", body))
    body = " ".join(body.split()).rstrip(".,; ")
    if label := _LABEL.match(body):
        _check_label(label[1], side)
        body = body[label.end() :]

    fractions: dict[int, float] = {}
    position = 0
    while position < len(body) or not fractions:
        term = _TERM.match(body, position)
        assert term  # every part of the pattern is optional
        written = term["bare"] or term["bracketed"]
        coefficient = as_number(written) if written else 1.0
        joined = term["sign"] or not fractions
        if not (joined and (written or term["letter"])) or coefficient is None:
            raise InputError(
                f"must be a sum of terms such as 0.5x^2, got {shown(body[position:])} "
                f"after {shown(body[max(position - 20, 0) : position])}"
            )
        if term["sign"] == "-":
            raise InputError(f"coefficients must not be negative, got {shown(term[0].strip())}")
        exponent = int((term["exponent"] or "1").strip("({ })")[:18]) if term["letter"] else 0
        if exponent + 1 in fractions:
            raise InputError(f"each power must appear once, but x^{exponent} is repeated")
        fractions[exponent + 1] = coefficient
        position = term.end()
    return fractions


def _check_label(name: str, side: str) -> None:
    if name in _NODE_NAMES:
        raise InputError(
            f"must be in edge perspective, λ(x) or ρ(x), got {name}(x), which usually counts "
            "nodes; give those as node_fractions"
        )
    if any(name.lower() in names for other, names in _NAMES.items() if other != side):
        raise InputError(f"the {side} side takes {_NAMES[side][0]}(x), got {name}(x)")

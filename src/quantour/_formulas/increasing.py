"""Which expressions keep the order of a column's values, and so carry a detection limit through."""

from __future__ import annotations

import ast
from collections.abc import Callable

from .transforms import SCALINGS

_INCREASING = (
    *("I", "sqrt", "cbrt", "exp", "exp2", "expm1", "log", "log2", "log10", "log1p"),
    *("tanh", "arcsinh", "arcsin", "arctan"),
)

Namer = Callable[[ast.AST], str | None]


def is_increasing(root: ast.AST, column_of: Namer, function_of: Namer) -> bool:
    """Tell whether an expression is a chain of increasing steps from one column."""

    def rises(node: ast.AST) -> bool:
        if column_of(node) is not None:
            return True
        match node:
            case ast.Call(args=[first, exponent]) if function_of(node) == "power":
                return rises(ast.BinOp(first, ast.Pow(), exponent))
            case ast.Call(args=[first], keywords=[]):
                return function_of(node) in (*_INCREASING, *SCALINGS) and rises(first)
            case ast.BinOp(left=left, op=operator, right=right):
                if _constant(left) is not None and isinstance(operator, ast.Add | ast.Mult):
                    left, right = right, left
                return _keeps_order(operator, _constant(right)) and rises(left)
        return False

    return rises(root)


def _keeps_order(operator: ast.operator, constant: float | None) -> bool:
    if constant is None:
        return False
    if isinstance(operator, ast.Pow):
        return constant > 0 and constant % 2 != 0  # An even power falls below zero.
    if isinstance(operator, ast.Mult | ast.Div):
        return constant > 0
    return isinstance(operator, ast.Add | ast.Sub)


def _constant(node: ast.AST) -> float | None:
    """Give the value of a number, or of a fraction such as 1/3."""
    match node:
        case ast.Constant(value=int(value) | float(value)):
            return value
        case ast.BinOp(left=left, op=ast.Div(), right=right):
            numerator, denominator = _constant(left), _constant(right)
            return numerator / denominator if numerator and denominator else None
    return None

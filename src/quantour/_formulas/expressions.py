"""The expressions inside a formula, such as ``bs(log(age), df=4)``.

They are interpreted here, node by node, and never handed to Python's `eval`. An expression
from a saved model can therefore do nothing but arithmetic on columns. Every function works
row by row, or keeps what it learned from the fitted rows in a state.
"""

from __future__ import annotations

import ast
import re
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.FloorDiv: np.floor_divide,
    ast.Mod: np.mod,
    ast.Pow: np.float_power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
    ast.BitAnd: np.logical_and,
    ast.BitOr: np.logical_or,
    ast.Invert: np.logical_not,
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
    ast.Eq: np.equal,
    ast.NotEq: np.not_equal,
}
_OF_ONE = (
    *("abs", "sign", "sqrt", "cbrt", "square", "exp", "exp2", "expm1", "log", "log2", "log10"),
    *("log1p", "sin", "cos", "tan", "tanh", "arcsin", "arctan", "arcsinh", "floor", "ceil"),
)
_ARITY = dict.fromkeys(_OF_ONE, 1) | {"minimum": 2, "maximum": 2, "power": 2, "clip": 3, "where": 3}
_STATEFUL = ("bs", "cr", "cs", "cc", "poly", "center", "scale", "standardize")
_MAX_DEGREES = 100


class Expression:
    """A parsed expression. Names in backticks may hold any other character."""

    def __init__(self, text: str) -> None:
        self.text = text
        self._quoted: dict[str, str] = {}
        code = re.sub(r"""`([^`]*)`|"[^"]*"|'[^']*'""", self._alias, text)
        try:
            self._root = ast.parse(code.strip(), mode="eval").body
        except (SyntaxError, RecursionError, MemoryError):
            raise ValueError(f"{text!r} in the formula is not a valid expression.") from None

    def _alias(self, match: re.Match[str]) -> str:
        if match[1] is None:
            return match[0]
        alias = f"_quoted_{len(self._quoted)}_"
        self._quoted[alias] = match[1]
        return alias

    @property
    def is_category(self) -> bool:
        return _function(self._root) == "C"

    def category_column(self) -> str | None:
        """Give the column of a plain ``C(column)``."""
        if isinstance(self._root, ast.Call) and self.is_category and self._root.args:
            return self._column(self._root.args[0])
        return None

    def columns(self) -> Iterator[str]:
        """Give the names of the columns that the expression reads."""
        pending: list[ast.AST] = [self._root]
        while pending:
            node = pending.pop(0)
            if (name := self._column(node)) is not None:
                yield name
            elif isinstance(node, ast.Call):
                self._check_call(node)
                pending += [*node.args, *node.keywords]
            elif not isinstance(node, ast.Attribute):
                pending += ast.iter_child_nodes(node)

    def evaluate(self, lookup: Callable[[str], np.ndarray], state: dict[str, Any]) -> np.ndarray:
        """Compute one value or one row of values for each row, filling an empty `state`."""
        try:
            with np.errstate(all="ignore"):
                return np.asarray(self._value(self._root, lookup, state))
        except _Refused:
            raise
        except Exception as error:
            cause = "it does arithmetic on text" if "ufunc" in str(error) else str(error)
            raise ValueError(f"Cannot compute {self.text!r}: {cause.rstrip('.')}.") from None

    def _column(self, node: ast.AST) -> str | None:
        match node:
            case ast.Name(id=name):
                return self._quoted.get(name, name)
            case ast.Call(func=ast.Name(id="Q"), args=[ast.Constant(value=str(name))]):
                return name
        return None

    def _value(self, node: ast.AST, lookup: Callable[[str], Any], state: dict[str, Any]) -> Any:
        def value(child: ast.AST) -> Any:
            found = self._value(child, lookup, state)
            return found.astype(float) if getattr(found, "dtype", None) == np.bool_ else found

        if (name := self._column(node)) is not None:
            return lookup(name)
        match node:
            case ast.Constant(value=constant):
                return constant
            case ast.List(elts=items) | ast.Tuple(elts=items):
                return [value(item) for item in items]
            case ast.Attribute(value=ast.Name(id="np"), attr="pi"):
                return np.pi
            case ast.UnaryOp(op=op, operand=operand) if type(op) in _OPERATORS:
                return _OPERATORS[type(op)](*_no_text(value(operand)))
            case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
                return _OPERATORS[type(op)](*_no_text(value(left), value(right)))
            case ast.Compare(left=left, ops=[test], comparators=[right]) if (
                type(test) in _OPERATORS
            ):
                return _OPERATORS[type(test)](value(left), value(right))
            case ast.Call(args=arguments, keywords=keywords):
                function = self._check_call(node)
                values = [value(argument) for argument in arguments]
                if function in _STATEFUL:
                    options = {str(keyword.arg): value(keyword.value) for keyword in keywords}
                    # A call is known by its place in the text, which no Python version changes.
                    kept = state.setdefault(f"{function}@{node.col_offset}", {})
                    return _transform(function, values, options, kept)
                return values[0] if function in ("C", "I") else getattr(np, function)(*values)
        raise _Refused(
            f"{self.text!r} is not arithmetic on columns. Compute it as a column of the data."
        )

    def _check_call(self, node: ast.Call) -> str:
        function = _function(node)
        if function in _STATEFUL:
            return function
        if function not in ("C", "I", *_ARITY):
            raise _Refused(
                f"{self.text!r} calls a function that formulas do not have. Compute it as a "
                f"column of the data, or use C, I, {', '.join([*_STATEFUL, *_ARITY])}."
            )
        if node.keywords or len(node.args) != _ARITY.get(function, 1):
            reason = " The coding of a category does not change any region." * (function == "C")
            raise _Refused(
                f"{function} takes {_ARITY.get(function, 1)} plain argument(s) in a formula, "
                f"unlike in {self.text!r}.{reason}"
            )
        return function


class _Refused(ValueError):
    """The expression is outside the language of formulas."""


def _no_text(*operands: Any) -> tuple[Any, ...]:
    """Refuse text, which NumPy would take as true, or join."""
    if any(np.asarray(operand).dtype.kind == "U" for operand in operands):
        raise ValueError("it does arithmetic on text")
    return operands


def _function(node: ast.AST) -> str:
    match node:
        case ast.Call(func=ast.Name(id=name)):
            return name
        case ast.Call(func=ast.Attribute(value=ast.Name(id="np" | "numpy"), attr=name)):
            return name
    return ""


def _transform(name: str, values: list[Any], options: dict[str, Any], state: dict) -> np.ndarray:
    """Apply one of formulaic's splines, polynomials or scalings."""
    from formulaic.transforms import TRANSFORMS

    if not values or np.asarray(values[0]).dtype.kind == "U":
        raise ValueError(f"{name} needs a column of numbers first")
    sizes = [options.get("df"), options.get("degree"), *(values[1:] if name != "scale" else [])]
    if any(isinstance(size, int | float) and size > _MAX_DEGREES for size in sizes):
        raise ValueError(f"df and degree can be at most {_MAX_DEGREES}")
    if name == "bs":
        # As in R, so that a cut beyond the data is a warning and not an error.
        options.setdefault("extrapolation", "extend")
    elif name in ("cr", "cs", "cc"):
        # Unconstrained, these bases add up to the intercept, which every model has.
        options.setdefault("constraints", "center")
    transform: Any = TRANSFORMS[name]
    result = transform(np.asarray(values[0], dtype=float), *values[1:], _state=state, **options)
    result = getattr(result, "__wrapped__", result)
    return np.column_stack(list(result.values())) if isinstance(result, dict) else result

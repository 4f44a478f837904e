"""The expressions inside a formula, such as ``bs(log(age), df=4)``.

Python only parses them. Every node is checked against a fixed list and then interpreted here, so
an expression, typed or from a saved model, can do nothing but arithmetic on columns. Every
function works row by row, or keeps what it learned from the fitted rows in a state.
"""

from __future__ import annotations

import ast
import inspect
import keyword
import re
import unicodedata
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from .._names import listing
from . import elementary, increasing, logic, spelling, trigonometry
from .spelling import NUMBER, QUOTED, STRING, WORD
from .transforms import SCALINGS, TRANSFORMS, State

Lookup = Callable[[str], np.ndarray]

_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.FloorDiv: np.floor_divide,
    ast.Mod: np.mod,
    ast.Pow: elementary.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
    ast.BitAnd: logic.both,
    ast.BitOr: logic.either,
    ast.Invert: logic.negate,
}
_COMPARISONS: dict[type, Callable[..., Any]] = {
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
    ast.Eq: np.equal,
    ast.NotEq: np.not_equal,
}
# NumPy's results are fixed to the last bit for these, and only for these.
_EXACT = ("abs", "sign", "sqrt", "square", "floor", "ceil", "minimum", "maximum", "clip", "where")
_ELEMENTARY = (
    *("power", "cbrt", "exp", "exp2", "expm1", "log", "log2", "log10", "log1p"),
    *("tanh", "arcsinh"),
)
_CIRCULAR = ("sin", "cos", "tan", "arcsin", "arctan")
_ROUNDED = {name: getattr(elementary, name) for name in _ELEMENTARY}
_ROUNDED |= {name: getattr(trigonometry, name) for name in _CIRCULAR}
_FUNCTIONS = {name: getattr(np, name) for name in _EXACT} | _ROUNDED
_ARITY = {"minimum": 2, "maximum": 2, "power": 2, "clip": 3, "where": 3}
FUNCTION_NAMES = ("C", "I", "Q", *TRANSFORMS, *_FUNCTIONS)

_PIECE = re.compile(rf"{STRING}|{NUMBER}|(?P<quoted>{QUOTED})|(?P<word>{WORD})(?P<call>\s*\()?|\s")
_CONSTANTS = ("True", "False", "None", "np.pi")
_LOGICALS_OF_R = {"TRUE": True, "FALSE": False, "T": True, "F": False}


class Expression:
    """A parsed and checked expression. Names in backticks may hold any other character."""

    def __init__(self, text: str) -> None:
        self.text = text
        self._aliases: dict[str, str] = {}  # For the names that Python cannot read, as typed.
        self._code = _PIECE.sub(self._alias, text).strip()
        try:
            if "#" in spelling.unquoted(text):
                raise SyntaxError("the rest would be a comment")
            self._root = ast.parse(self._code, mode="eval").body
        except (SyntaxError, ValueError, RecursionError, MemoryError):
            cure = spelling.cure(text)
            raise ValueError(f"{text!r} in the formula is not a valid expression.{cure}") from None
        try:
            self._columns = list(dict.fromkeys(self._checked(self._root)))
        except RecursionError:
            raise ValueError("An expression is too long. Compute it as a column.") from None

    def columns(self) -> list[str]:
        """Give the names of the columns that the expression reads."""
        return self._columns

    def tidied(self) -> str:
        """Give the text with uniform spacing and quoting, by which a term is known."""
        return _PIECE.sub(lambda m: self._aliases.get(m[0], m[0]), ast.unparse(self._root))

    @property
    def is_category(self) -> bool:
        return _function(self._root) == "C"

    def category_column(self) -> str | None:
        """Give the column of a plain ``C(column)``."""
        if isinstance(self._root, ast.Call) and self.is_category:
            return self._column(self._root.args[0])
        return None

    @property
    def is_increasing(self) -> bool:
        """Whether its form shows it to be an increasing function of one column."""
        return increasing.is_increasing(self._root, self._column, _function)

    @property
    def is_rounded(self) -> bool:
        """Whether it uses a function whose last bit differs between libraries and processors."""
        for node in ast.walk(self._root):
            function = _function(node)
            if isinstance(node, ast.Pow) or function in (*_ROUNDED, "cr", "cs", "cc"):
                return True
            if isinstance(node, ast.Call) and function == "poly" and _may_be_raw(node):
                return True
        return False

    @property
    def is_in_first_grammar(self) -> bool:
        """Whether it does without what came after format version 1, as ``log(Petal.Length)``."""
        has_bare_odd_name = any(not typed.startswith("`") for typed in self._aliases.values())
        words = {node.id for node in ast.walk(self._root) if isinstance(node, ast.Name)}
        has_logical_of_r = any(word in _LOGICALS_OF_R for word in words - set(self._columns))
        return not (has_bare_odd_name or has_logical_of_r)

    def compared_texts(self) -> Iterator[tuple[str, str, bool]]:
        """Give each column that is compared with text, the text, and whether by order."""
        for node in ast.walk(self._root):
            if isinstance(node, ast.Compare):
                sides = node.left, node.comparators[0]
                by_order = not isinstance(node.ops[0], ast.Eq | ast.NotEq)
                for one, other in (sides, sides[::-1]):
                    name, text = self._column(one), getattr(other, "value", None)
                    if name is not None and isinstance(text, str):
                        yield name, unicodedata.normalize("NFC", text), by_order

    def check_precedence(self) -> None:
        """Refuse ``a > 1 & b``, which is ``(a > 1) & b`` in R and ``a > (1 & b)`` in Python."""
        code = self._code.encode()  # Offsets count bytes.
        for node in ast.walk(self._root):
            if isinstance(node, ast.Compare):
                left, right = node.left, node.comparators[0]
                between = code[left.end_col_offset : right.col_offset]
                if (_is_logical(left) and b")" not in between) or (
                    _is_logical(right) and b"(" not in between
                ):
                    raise ValueError(f"{self.text!r} is ambiguous.{spelling.BRACKET_COMPARISONS}")

    def evaluate(self, lookup: Lookup, state: State) -> np.ndarray:
        """Compute one value or one row of values for each row, filling an empty `state`."""
        try:
            with np.errstate(all="ignore"):
                return np.asarray(self._value(self._root, lookup, state))
        except (ValueError, TypeError, LookupError, ArithmeticError, RecursionError) as error:
            raise ValueError(f"Cannot compute {self.text!r}: {str(error).rstrip('.')}.") from None

    def _alias(self, match: re.Match[str]) -> str:
        typed = match["quoted"] or match["word"]
        if typed is None:
            return " " if match[0].isspace() else match[0]
        if match["call"] or typed in _CONSTANTS or _is_plain(typed):
            return re.sub(r"\s", " ", match[0])
        # States are keyed by offsets in the code, so saved models rely on this alias's length.
        alias = f"_quoted_{len(self._aliases)}_"
        self._aliases[alias] = typed
        return alias

    def _column(self, node: ast.AST) -> str | None:
        match node:
            case ast.Name(id=name):
                return self._aliases.get(name, name).strip("`")
            case ast.Call(func=ast.Name(id="Q"), args=[ast.Constant(value=str(name))], keywords=[]):
                return name
        return None

    def _checked(self, node: ast.AST, is_option: bool = False) -> Iterator[str]:
        """Give the columns that a node reads, and refuse all that is not in the language."""
        if (name := self._column(node)) is not None:
            if not is_option:
                yield name
            elif name not in _LOGICALS_OF_R:
                raise ValueError(
                    f"Only the first argument in {self.text!r} can use a column. Write a number "
                    f"in place of {name!r}, or give each column its own term."
                )
            return
        children: list[ast.expr]
        match node:
            case ast.Constant(value=int() | float() | str()):
                children = []
            case ast.Attribute(value=ast.Name(id="np"), attr="pi"):
                children = []
            case ast.Constant(value=None) if is_option:
                children = []
            case ast.List(elts=items) | ast.Tuple(elts=items) if is_option:
                children = items
            case ast.UnaryOp(op=op, operand=operand) if type(op) in _OPERATORS:
                children = [operand]
            case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
                children = [left, right]
            case ast.Compare(left=left, ops=[op], comparators=[right]) if type(op) in _COMPARISONS:
                children = [left, right]
            case ast.Call(args=arguments, keywords=keywords):
                function = self._checked_call(node)
                children = arguments[:1] if function in TRANSFORMS else arguments
                if function == "clip":  # It may lack a bound.
                    children = [child for child in children if ast.unparse(child) != "None"]
                if function in TRANSFORMS:
                    for option in (*arguments[1:], *(item.value for item in keywords)):
                        yield from self._checked(option, is_option=True)
            case _:
                cure = spelling.cure(self.text) or " Compute it as a column of the data."
                raise ValueError(f"{self.text!r} is not arithmetic on columns.{cure}")
        for child in children:
            yield from self._checked(child, is_option)

    def _checked_call(self, node: ast.Call) -> str:
        function = _function(node)
        if function in TRANSFORMS:
            signature = inspect.signature(TRANSFORMS[function])
            try:
                # The state and the column come first, and only by position.
                named = {str(option.arg): None for option in node.keywords}
                signature.bind(None, None, *node.args[1:], **named)
            except TypeError:
                pass
            else:
                if node.args and len(named) == len(node.keywords):
                    return function
            options = list(signature.parameters)[2:]
            takes = f", and then {listing(options, 'or', most=9)}" if options else " alone"
            raise ValueError(f"{function} takes a column{takes}, unlike in {self.text!r}.")
        if function not in FUNCTION_NAMES:
            cure = spelling.cure(self.text) or (
                f" Compute it as a column of the data, or use {', '.join(FUNCTION_NAMES)}."
            )
            raise ValueError(f"{self.text!r} calls a function that formulas do not have.{cure}")
        if function == "Q":
            raise ValueError(f"Q takes a name in quotes, as in Q('age'), unlike in {self.text!r}.")
        if node.keywords or len(node.args) != _ARITY.get(function, 1):
            reasons = {
                "C": " The coding of a category does not change any region.",
                "log": " For another base, write log2(x), log10(x) or I(log(x) / log(5)).",
            }
            raise ValueError(
                f"{function} takes {_ARITY.get(function, 1)} plain argument(s) in a formula, "
                f"unlike in {self.text!r}.{reasons.get(function, '')}"
            )
        return function

    def _value(self, node: ast.AST, lookup: Lookup, state: State) -> Any:
        def value(child: ast.AST) -> Any:
            found = self._value(child, lookup, state)
            return found.astype(float) if getattr(found, "dtype", None) == np.bool_ else found

        def number(child: ast.AST) -> Any:
            found = value(child)
            if logic.is_text(found):
                raise ValueError("it does arithmetic on text")
            return None if found is None else np.asarray(found, dtype=float)

        def option(child: ast.AST) -> Any:
            if isinstance(child, ast.List | ast.Tuple):
                return [option(item) for item in child.elts]
            constant = self._value(child, lambda name: np.array(_LOGICALS_OF_R[name]), state)
            return np.asarray(constant).item()

        if (name := self._column(node)) is not None:
            return lookup(name)
        match node:
            case ast.Constant(value=str(text)):
                return unicodedata.normalize("NFC", text)
            case ast.Constant(value=constant):
                return constant
            case ast.UnaryOp(op=op, operand=operand):
                return _OPERATORS[type(op)](number(operand))
            case ast.BinOp(left=left, op=op, right=right):
                return _by_rows(_OPERATORS[type(op)], number(left), number(right))
            case ast.Compare(left=left, ops=[test], comparators=[right]):
                sides = value(left), value(right)
                if logic.is_text(sides[0]) != logic.is_text(sides[1]):
                    raise ValueError("it compares text with a number")
                return _by_rows(partial(logic.compare, _COMPARISONS[type(test)]), *sides)
            case ast.Call(args=[first, *others], keywords=keywords):
                function = _function(node)
                if function in ("C", "I"):
                    return value(first)
                if function == "where":
                    return _by_rows(logic.where, number(first), *map(value, others))
                if function in _FUNCTIONS:
                    # Adding 0 turns −0 into 0, as processors differ on which is the lesser.
                    return _by_rows(_FUNCTIONS[function], *map(number, node.args)) + 0.0
                x = np.asarray(value(first))
                if logic.is_text(x) or x.ndim not in ((1, 2) if function in SCALINGS else (1,)):
                    raise ValueError(f"{function} needs a column of numbers first")
                # A call is known by its place in the text, which no Python version changes.
                kept = state.setdefault(f"{function}@{node.col_offset}", {})
                options = {str(item.arg): option(item.value) for item in keywords}
                return TRANSFORMS[function](kept, x.astype(float), *map(option, others), **options)
        return np.pi  # No other node passes the check.


def _by_rows(function: Callable[..., Any], *operands: Any) -> Any:
    """Apply a function, unless NumPy would pair one operand's rows with another's columns."""
    if {1, 2} <= set(map(np.ndim, operands)):
        raise ValueError("it mixes one column with several. Cross them with :, as in bs(age):dose")
    return function(*operands)


def _is_plain(name: str) -> bool:
    """Tell whether Python reads a word as the very name that it spells."""
    return (
        name.isidentifier()
        and not keyword.iskeyword(name)
        and not name.startswith("_quoted_")
        and unicodedata.is_normalized("NFKC", name)
    )


def _is_logical(node: ast.AST) -> bool:
    return isinstance(node, ast.BinOp) and isinstance(node.op, ast.BitAnd | ast.BitOr)


def _may_be_raw(poly: ast.Call) -> bool:
    return len(poly.args) > 2 or any(option.arg == "raw" for option in poly.keywords)


def _function(node: ast.AST) -> str:
    match node:
        case ast.Call(func=ast.Name(id=name)):
            return name
        case ast.Call(func=ast.Attribute(value=ast.Name(id="np" | "numpy"), attr=name)):
            return name
    return ""

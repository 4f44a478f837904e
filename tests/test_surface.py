"""Nothing that a release made public may go. Additions are free."""

import ast
from pathlib import Path

import pytest

import surface

PROMISED = Path(__file__).with_name("surface.txt").read_text(encoding="utf-8").splitlines()


def promised(*kinds):
    facts = [fact for fact in PROMISED if fact.split()[0] in kinds]
    assert facts
    return facts


def uses(call):
    """The ways in which a caller may use a signature, and the arguments that it must be given."""
    arguments = ast.parse(f"def f({call.partition('(')[2]}: ...").body[0].args
    positional = [argument.arg for argument in arguments.posonlyargs + arguments.args]
    keywords = [argument.arg for argument in arguments.kwonlyargs]
    defaults = dict(zip(positional[::-1], arguments.defaults[::-1], strict=False))
    defaults |= {k: v for k, v in zip(keywords, arguments.kw_defaults, strict=True) if v}
    ways = {("position", place, name) for place, name in enumerate(positional)}
    ways |= {("keyword", argument.arg) for argument in arguments.args + arguments.kwonlyargs}
    ways |= {("default", name, ast.unparse(value)) for name, value in defaults.items()}
    ways |= {kind for kind in ("vararg", "kwarg") if getattr(arguments, kind)}
    return ways, {*positional, *keywords} - defaults.keys()


def keeps(new, old):
    """Whether every call of the old signature means the same under the new."""
    (new_ways, new_needs), (old_ways, old_needs) = uses(new), uses(old)
    return new_ways >= old_ways and new_needs <= old_needs


def test_names_and_attributes_stay():
    assert set(promised("class", "attribute")) - set(surface.python_facts()) == set()


def test_calls_keep_their_meaning():
    now = {fact.partition("(")[0]: fact for fact in surface.python_facts()}
    pairs = [(now.get(old.partition("(")[0]), old) for old in promised("call")]
    assert [(new, old) for new, old in pairs if new is None or not keeps(new, old)] == []


def test_flags_stay():
    assert set(promised("flag", "argument")) - set(surface.flag_facts()) == set()


def test_json_keys_and_columns_stay(tmp_path):
    assert set(promised("json", "column")) - set(surface.output_facts(tmp_path)) == set()


@pytest.mark.parametrize(
    ("new", "is_kept"),
    [
        ("f(a, b=1, d=0, *, c=2, e=3)", True),
        ("f(a=0, b=1, c=2)", True),
        ("f(a, b=1)", False),
        ("f(a, d=0, b=1, *, c=2)", False),
        ("f(a, *, b=1, c=2)", False),
        ("f(a, /, b=1, *, c=2)", False),
        ("f(a, b=5, *, c=2)", False),
        ("f(a, b=1, *, c=2, e)", False),
        ("f(z, b=1, *, c=2)", False),
    ],
)
def test_a_signature_may_only_grow(new, is_kept):
    assert keeps(new, "f(a, b=1, *, c=2)") == is_kept

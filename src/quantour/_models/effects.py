"""The test of a formula's term."""

from collections.abc import Sequence
from typing import Any

from .._inference.effects.result import RESAMPLES, EffectTest, run_effect_test
from .._sample.selection import select_formula
from .._uncertainty.observations import observe
from .._uncertainty.resampling import Plan


def effect_test(
    formula: str,
    data: Any,
    term: str | Sequence[str],
    *,
    subjects: Any = None,
    weights: Any = None,
    weighting: str | None = None,
    missing: Any = None,
    n_resamples: int = RESAMPLES,
    rng: Any = None,
) -> EffectTest:
    """Test whether a term changes the responses' distribution, given the other terms.

    It notices a change of location, spread, correlation or shape, in any direction. The other
    variables may have curved effects, and may change the spread. No affine map of the responses
    changes the p-value.

    Parameters
    ----------
    formula : str
        As in `fit`, such as ``"calf + thigh ~ age + sex"``.
    data : DataFrame or dict
    term : str or list of str
        A column, which stands for every term made from it; or a term of the formula, such as
        ``"age:sex"`` or ``"I(age**2)"``. Several are tested together.
    subjects : str or array_like, optional
        A column's name, or a label for each row. Rows with the same label may depend on each
        other in any way, as the visits of one person do.
    weights : str or array_like, optional
        A column's name, or one weight for each row.
    weighting : {"counts", "sampling"}, optional
        What the weights mean, as in `joint_inference`. Whole survey weights need "sampling".
    missing : list or dict, optional
        Values that mean "missing", as in `fit`.
    n_resamples : int
        The least possible p-value is 1 / (n_resamples + 1).
    rng : int or numpy.random.Generator, optional

    Returns
    -------
    EffectTest

    Examples
    --------
    >>> import numpy as np, quantour as qt
    >>> a, b, age = np.random.default_rng(0).normal(size=(3, 400))
    >>> sex = np.tile(["F", "M"], 200)
    >>> data = {"a": a + age, "b": b * np.where(sex == "M", 2, 1), "age": age, "sex": sex}
    >>> qt.effect_test("a + b ~ age + sex", data, "sex", rng=0)
    Does sex matter for a and b, given age?
    Yes: p ≤ 0.0001.
      b is 1.9... times as spread out where sex is M as where sex is F.
    400 observations
    """
    names = [term] if isinstance(term, str) else term
    if (
        not isinstance(names, list | tuple)
        or not names
        or not all(isinstance(n, str) for n in names)
    ):
        raise ValueError(
            f"term must name a column or a term of the formula, such as 'sex'; got {term!r}."
        )
    selection = select_formula(data, formula, weights, subjects=subjects, missing=missing)
    observed = observe(selection.sample, weighting, selection.subjects)
    return run_effect_test(selection.sample, term, observed, Plan(n_resamples, rng))

"""Fit any regressor to several responses and to weights, whichever of them it takes itself."""

import inspect
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from sklearn import config_context, get_config
from sklearn.base import clone
from sklearn.multioutput import MultiOutputRegressor
from sklearn.pipeline import Pipeline
from sklearn.utils import Tags, _safe_indexing, get_tags
from sklearn.utils.metadata_routing import get_routing_for_object
from sklearn.utils.validation import has_fit_parameter

from .._arrays import Array, as_table


class Fitted(NamedTuple):
    model: Any
    lacks_weights: bool  # There were weights, and the regressor could not take them.


class EachResponse(MultiOutputRegressor):
    """Holds a regressor for each response. Its parent refuses weights for a pipeline, and
    regressors that have no tags."""

    def predict(self, X: Any) -> Array:
        return np.column_stack([model.predict(X) for model in self.estimators_])


def can_predict(model: Any) -> bool:
    """An instance may hide `predict` until it is fitted, as `StackingRegressor` does."""
    if isinstance(model, Pipeline):
        return can_predict(model.steps[-1][1])
    has_method = hasattr(model, "predict") or hasattr(type(model), "predict")
    return has_method and not isinstance(model, type)


def tags_of(model: Any) -> Tags | None:
    """A regressor need not inherit from scikit-learn's classes, and then has no tags."""
    try:
        return get_tags(model)
    except AttributeError:
        return None


def predict(model: Any, X: Any, count: int) -> Array:
    """A column for each of `count` responses."""
    predictions = as_table(np.asarray(model.predict(X), float), "base's prediction")[0]
    if predictions.shape[1] != count:
        raise ValueError(f"base predicts {predictions.shape[1]} response(s), and Y has {count}.")
    return predictions


def _last_step(model: Any) -> tuple[str, Any]:
    """The regressor that a `fit` hands its keywords on to, and the prefix that they need."""
    if isinstance(model, Pipeline):
        name, step = model.steps[-1]
        prefix, last = _last_step(step)
        return f"{name}__{prefix}", last
    inner = getattr(model, "estimator", getattr(model, "regressor", None))
    if hasattr(inner, "fit") and "sample_weight" not in inspect.signature(model.fit).parameters:
        return _last_step(inner)
    return "", model


def _takes_weights(model: Any) -> bool:
    parameters = inspect.signature(model.fit).parameters.values()
    return any(p.name == "sample_weight" or p.kind == p.VAR_KEYWORD for p in parameters)


def _request(model: Any) -> Any:
    """What a model has said of weights for metadata routing: True, False, an alias or None."""
    requests = getattr(get_routing_for_object(model), "fit", None)
    return None if requests is None else requests.requests.get("sample_weight")


def _with_requests(base: Any) -> Any:
    """A copy whose regressors ask for weights, and whose transformers decline them, unless they
    have said otherwise; None if some regressor cannot take them."""
    base = clone(base, safe=False)
    parts = base.get_params().values() if hasattr(base, "get_params") else ()
    for part in parts:
        is_regressor = hasattr(part, "predict")
        if is_regressor and not _takes_weights(part):
            return None
        can_ask = hasattr(part, "set_fit_request") and has_fit_parameter(part, "sample_weight")
        if can_ask and _request(part) is None:
            part.set_fit_request(sample_weight=is_regressor)
    return base


def _is_routed(base: Any) -> bool:
    return bool(get_routing_for_object(base).consumes("fit", ["sample_weight"]))


def _ways_to_weight(base: Any) -> Iterator[tuple[Any, str, bool]]:
    """Models to try in turn, each with its keyword and whether metadata routing is to be on."""
    if get_config()["enable_metadata_routing"] and _is_routed(base):
        yield base, "sample_weight", True
    prefix, last = _last_step(base)
    if _takes_weights(last):
        yield base, f"{prefix}sample_weight", False
        # An ensemble of pipelines has no one keyword, but can route.
        with config_context(enable_metadata_routing=True):
            asking = _with_requests(base)
        if asking is not None and _is_routed(asking):
            yield asking, "sample_weight", True


def _fit_copy(base: Any, X: Any, y: Array, **keywords: Array) -> Any:
    model = clone(base, safe=False)
    model.fit(X, y, **keywords)
    return model


def _fit_weighted(base: Any, X: Any, y: Array, weights: Array | None) -> Fitted:
    is_routing = get_config()["enable_metadata_routing"]
    declines = is_routing and not _is_routed(base) and _request(_last_step(base)[1]) is False
    if weights is None or declines:
        return Fitted(_fit_copy(base, X, y), False)
    for model, keyword, routing in _ways_to_weight(base):
        try:
            with config_context(enable_metadata_routing=routing):
                return Fitted(_fit_copy(model, X, y, **{keyword: weights}), False)
        except (TypeError, ValueError) as error:
            if "weight" not in str(error):
                raise
    return Fitted(_fit_copy(base, X, y), True)


def fit_regressor(
    base: Any, X: Any, Y: Array, weights: Array | None, settings: Mapping[str, Any]
) -> Fitted:
    """Fit a copy of `base`, under scikit-learn's `settings`, which other threads do not inherit."""
    with config_context(**settings):
        count = Y.shape[1]
        if count == 1:
            tags = tags_of(base)
            needs_table = tags is not None and not tags.target_tags.single_output
            return _fit_weighted(base, X, Y if needs_table else Y[:, 0], weights)
        # Tags cannot tell: a pipeline has those of its last step, and a search may have none.
        try:
            joint = _fit_weighted(base, X, Y, weights)
            predict(joint.model, _safe_indexing(X, [0, 1]), count)
            return joint
        except Exception:  # If the responses were not the cause, it comes again below.
            pass
        singles = [_fit_weighted(base, X, column, weights) for column in Y.T]
        wrapper = EachResponse(base)
        wrapper.estimators_ = [single.model for single in singles]
        return Fitted(wrapper, singles[0].lacks_weights)

"""A reader of reference files, written from docs/reference-file.md. It imports nothing of ours."""

import io
import json
import math
import zipfile
from functools import reduce
from statistics import NormalDist

import numpy as np
from scipy.interpolate import BSpline

NORMAL = NormalDist()
MOST = {"skew": 0.95, "tails": 1}


def axis_functions(axis, factors, row):
    factor = factors[axis["source"]]
    x = row[factor["column"]]
    if axis["kind"] == "category":
        return np.array([level == x for level in factor["state"]["levels"]], float)
    knots, degree = axis["knots"], axis["degree"]
    spline = BSpline(
        [knots[0]] * degree + knots + [knots[-1]] * degree, np.eye(axis["size"]), degree
    )
    within = min(max(x, knots[0]), knots[-1])
    past = min(max(x - within, 2 * (knots[0] - knots[1])), 2 * (knots[-1] - knots[-2]))
    return spline(within) + past * spline(within, 1)


def curve_at(curve, factors, row):
    terms = curve["basis"]["terms"]
    products = [reduce(np.kron, [axis_functions(a, factors, row) for a in term]) for term in terms]
    return np.concatenate([[1], *products]) @ curve["coefficients"]


def normal_score(margin, y, at):
    transform = margin["transform"]
    g = math.sqrt if transform["power"] else math.log
    raised = y if transform["power"] == 1 else 0
    raised += 0 if transform["lower"] is None else g(y - transform["lower"])
    raised -= 0 if transform["upper"] is None else g(transform["upper"] - y)
    t = (raised - transform["centre"]) / transform["spread"]

    s, kappa = (
        at(margin[key]) / math.hypot(1, at(margin[key]) / most) for key, most in MOST.items()
    )
    u = (t - at(margin["location"])) / math.exp(at(margin["log_scale"]))
    w = u - 2.5 * s * (math.hypot(1, u / 2.5) - 1)
    q = kappa * w**2
    x = w * math.sqrt(math.log1p(q) / q if q > 0 else 1 - q / (2 + 2 * w**2 / 9))

    inputs, outputs, slopes = (margin["mending"][key] for key in ("inputs", "outputs", "slopes"))
    if not inputs[0] < x < inputs[-1]:
        end = 0 if x <= inputs[0] else -1
        return outputs[end] + slopes[end] * (x - inputs[end])
    k = np.searchsorted(inputs, x) - 1
    width, rise = inputs[k + 1] - inputs[k], outputs[k + 1] - outputs[k]
    r, d = (x - inputs[k]) / width, rise / width
    below = d + (slopes[k] + slopes[k + 1] - 2 * d) * r * (1 - r)
    return outputs[k] + rise * (d * r**2 + slopes[k] * r * (1 - r)) / below


def stretch_of(depth, z, at, archive):
    correlations, shape = depth["correlations"], depth["shape"]
    for j, (least, most) in enumerate(depth["reach"]):
        z[j] = np.clip(z[j], least or -np.inf, most or np.inf)
    u, curves = [z[j] for j in correlations["order"]], iter(correlations["curves"])
    for j in range(len(u)):
        for k in range(j):
            eta = at(next(curves))
            if k < correlations["two_sided"]:
                u[j] = u[j] * math.cosh(eta) - u[k] * math.sinh(eta)
    faces = np.load(io.BytesIO(archive.read(shape["faces"]["array"] + ".npy")))
    size = math.exp(at(correlations["log_size"])) if correlations["log_size"] else 1
    return (max(faces @ u) + shape["roundness"] * math.hypot(*u)) / size


def value_at(table, share):
    return np.interp(NORMAL.inv_cdf(share), table["normal_scores"], table["values"])


def share_at(table, value):
    values, median = table["values"], value_at(table, 0.5)
    within = np.clip(value, values[0], values[-1])
    score = np.interp(within, values, table["normal_scores"])
    return NORMAL.cdf(score if within == value else score * (value - median) / (within - median))


def score_row(path, row):
    """The centile and the score of a dict of exact values."""
    with zipfile.ZipFile(path) as archive:
        model = json.loads(archive.read("quantour.json"))
        chart, share = model["chart"], model["regions"][-1]["share"]

        def at(curve):
            return curve_at(curve, model["design"]["factors"], row)

        pairs = zip(chart["margins"], model["responses"], strict=True)
        z = [normal_score(margin, row[name], at) for margin, name in pairs]
        if chart["joint"]:
            stretch = stretch_of(chart["joint"]["dependence"], z, at, archive)
            table = chart["joint"]["calibration"]
            return 100 * share_at(table, stretch - 1e-9), max(stretch / value_at(table, share), 0)
    if side := chart["sides"][0]:
        return 100 * NORMAL.cdf(side * z[0]), max(side * z[0] / NORMAL.inv_cdf(share), 0)
    return 100 * (2 * NORMAL.cdf(abs(z[0])) - 1), abs(z[0]) / NORMAL.inv_cdf((1 + share) / 2)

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


def basis(terms, factors, row):
    products = [reduce(np.kron, [axis_functions(a, factors, row) for a in term]) for term in terms]
    return np.concatenate([[1], *products])


def value_at(table, share):
    return np.interp(NORMAL.inv_cdf(share), table[:, 1], table[:, 0])


def share_at(table, value):
    within, median = np.clip(value, table[0, 0], table[-1, 0]), value_at(table, 0.5)
    score = np.interp(within, *table.T)
    return NORMAL.cdf(score if within == value else score * (value - median) / (within - median))


def score_row(path, row):
    """The centile and the score of a dict of values."""
    with zipfile.ZipFile(path) as archive:
        model = json.loads(archive.read("quantour.json"))
        names = [name for name in archive.namelist() if name.endswith(".npy")]
        matrices = {name[:-4]: np.load(io.BytesIO(archive.read(name))) for name in names}
    factors, share = model["design"]["factors"], model["regions"][-1]["share"]
    curves = basis(model["terms"], factors, row) @ matrices["curves"]
    location, log_scale, shift, log_conditional = curves.reshape(4, -1)
    e = []
    for j, response in enumerate(model["responses"]):
        y = row[response["name"]]
        raised = y ** response["power"] if response["power"] else math.log(y)
        t = (raised - response["centre"]) / response["spread"]
        e.append((t - location[j]) / math.exp(log_scale[j]))

    if len(e) == 1:
        margin, side = matrices["margins/0"], model["responses"][0]["side"]
        below, above = share_at(margin, e[0] - 1e-9), 1 - share_at(margin, e[0] + 1e-9)
        centile = {0: max(2 * max(above, below) - 1, 0), 1: below, -1: above}[side]
        median, tail = value_at(margin, 0.5), (1 - share) / (1 if side else 2)
        limit = value_at(margin, 1 - tail if e[0] > median else tail)
        is_harmless = side * (e[0] - median) < 0
        return 100 * centile, 0 if is_harmless else (e[0] - median) / (limit - median)

    slopes, z = iter(basis(model["slope_terms"], factors, row) @ matrices["slopes"]), []
    size, *conditional_scales = np.exp(log_conditional)
    for j, conditional_scale in enumerate([1, *conditional_scales]):
        z.append((e[j] - shift[j] - sum(next(slopes) * own for own in z)) / conditional_scale)
    stretch = (max(matrices["faces"] @ z) + model["shape"]["roundness"] * math.hypot(*z)) / size
    table = matrices["calibration"]
    return 100 * share_at(table, stretch - 1e-9), max(stretch / value_at(table, share), 0)

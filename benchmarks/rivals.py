"""Time against rows, beside other software: python rivals.py [PICTURE].

None of the rivals finds a regression contour, so they solve 360 directions and intersect the
halfplanes. Each is dropped once a size has taken it more than `PATIENCE` seconds.
"""

import sys
import warnings

import numpy as np
from matplotlib.figure import Figure
from scipy.optimize import linprog
from scipy.spatial import ConvexHull, HalfspaceIntersection
from statsmodels.api import QuantReg

import quantour as qt
from depth import aplpack_centre, ddalpha_depths, whole_bagplot
from harness import best_time, gaussian, print_table, run_r, seconds, widening_tube

TAU = 0.15
AT = 2.0
PATIENCE = 8
SIZES = (100, 300, 1000, 3000, 10_000, 30_000, 100_000)
ANGLES = np.radians(np.arange(360))
ALONG = np.column_stack([np.cos(ANGLES), np.sin(ANGLES)])
ACROSS = np.column_stack([-np.sin(ANGLES), np.cos(ANGLES)])


def by_statsmodels(design, response):
    with warnings.catch_warnings(action="ignore"):
        return QuantReg(response, design).fit(TAU).params


def by_highs(design, response):
    """The dual program, which HiGHS solves far faster than the primal."""
    zeros = np.zeros(design.shape[1])
    return -linprog(-response, A_eq=design.T, b_eq=zeros, bounds=(TAU - 1, TAU)).eqlin.marginals


def area_error(coefficients, Y, X):
    exact = qt.quantile_contour(Y, TAU, X).region(AT)
    normals = ALONG - coefficients[:, 2:] * ACROSS
    halfplanes = np.column_stack([-normals, coefficients[:, :2] @ [1, AT]])
    area = ConvexHull(HalfspaceIntersection(halfplanes, exact.centroid).intersections).volume
    return f"area {area / exact.volume - 1:+.3%}"


def over_directions(solve):
    def run(count):
        Y, X = widening_tube(count)
        found = []

        def solve_all():
            for u, across in zip(ALONG, ACROSS, strict=True):
                found.append(solve(np.column_stack([np.ones(count), X, Y @ across]), Y @ u))

        return best_time(solve_all, 1), area_error(np.array(found), Y, X)

    return run


def r_quantreg(count):
    Y, X = widening_tube(count)
    call = (
        "sapply((0:359) * pi / 180, function(a) quantreg::rq.fit("
        "cbind(1, x[, 3], x[, 1:2] %*% c(-sin(a), cos(a))), x[, 1:2] %*% c(cos(a), sin(a)), "
        f"{TAU}, method = '{'br' if count <= 3000 else 'fn'}')$coefficients)"
    )
    time, found = run_r("quantreg", call, np.hstack([Y, X]))
    return time, area_error(found.reshape(360, 3), Y, X) if time else found


def ours(prepare, compute):
    def run(count):
        data = prepare(count)
        return best_time(lambda: compute(data), 2, warm_up=count == SIZES[0]), "exact"

    return run


def planar(count):
    return gaussian(count, 2)


TASKS = {
    "A regression contour and one cut": {
        "quantour": ours(
            widening_tube, lambda data: qt.quantile_contour(data[0], TAU, data[1]).region(AT).volume
        ),
        "R quantreg, 360 directions": r_quantreg,
        "statsmodels, 360 directions": over_directions(by_statsmodels),
        "HiGHS, 360 directions": over_directions(by_highs),
    },
    "The depth of every row in the plane": {
        "quantour": ours(planar, lambda data: qt.depth(data, data)),
        "R ddalpha": lambda count: ddalpha_depths(planar(count)),
    },
    "A bagplot of all rows": {
        "quantour": ours(planar, whole_bagplot),
        "R aplpack": lambda count: aplpack_centre(planar(count)),
    },
}


def climb(run):
    """Rows, seconds and a remark at each size, until the method is too slow or missing."""
    for count in SIZES:
        time, remark = run(count)
        yield count, time, remark
        if time is None or time > PATIENCE or (time > PATIENCE / 5 and "depth" in remark):
            return


def main(picture="speed.png"):
    figure = Figure(figsize=(13, 4.6), layout="constrained")
    for ax, (task, methods) in zip(figure.subplots(1, 3, sharey=True), TASKS.items(), strict=True):
        rows = []
        ours_at = {}
        looks = zip(("#0072B2", "#D55E00", "#009E73", "#CC79A7"), "os^D", strict=True)
        for (name, run), (colour, marker) in zip(methods.items(), looks, strict=False):
            results = list(climb(run))
            timed = {count: time for count, time, _ in results if time}
            ours_at = ours_at or timed
            ax.loglog(list(timed), list(timed.values()), color=colour, marker=marker, label=name)
            for count, time, remark in results:
                ratio = f"{time / ours_at[count]:.3g}" if time and count in ours_at else ""
                rows.append([name, f"{count:,}", seconds(time) if time else "", ratio, remark])
        ax.set(title=task, xlabel="rows")
        ax.grid(alpha=0.25)
        ax.legend(
            frameon=False,
            fontsize="small",
            loc="upper center",
            bbox_to_anchor=(0.5, -0.15),
            ncols=2,
        )
        print_table(task, ["method", "rows", "time", "times ours", "answer"], rows)
    figure.axes[0].set_ylabel("seconds")
    figure.savefig(picture, dpi=90)
    print(f"\nSaved {picture}")


if __name__ == "__main__":
    main(*sys.argv[1:])

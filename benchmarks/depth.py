"""Depth, the median, the bagplot and all regions, beside R's ddalpha and aplpack."""

import numpy as np

import quantour as qt
from harness import best_time, gaussian, print_table, run_r, seconds


def ddalpha_depths(data):
    time, found = run_r("ddalpha", "ddalpha::depth.halfspace(x, x, exact = TRUE)", data)
    if time is None:
        return None, found
    equal = np.rint(found * len(data)) == qt.depth(data, data, as_count=True)
    return time, f"ddalpha: {equal.sum():,} of {len(data):,} depths agree"


def aplpack_centre(data):
    """By default aplpack takes a subsample of 300 rows, which is not the same work."""
    call = "aplpack::compute.bagplot(x, approx.limit = nrow(x) + 1)$center"
    time, found = run_r("aplpack", call, data)
    if time is None:
        return None, found
    count, deepest = qt.depth(found, data, as_count=True), qt.tukey_median(data).count
    return time, f"aplpack: its median has count {count:,}, ours {deepest:,}"


def all_depths(data):
    return qt.depth(data, data)


def whole_bagplot(data):
    result = qt.bagplot(data)
    return result.bag.vertices, result.loop.vertices


def all_regions(data):
    return [region.vertices for region in qt.depth_regions(data).values()]


def region_in_space(data):
    return qt.depth_region(data, len(data) // 10 + 1).volume


def compare_with_contours():
    """Finding only the faces, against walking over every hyperplane of the contour."""
    rows = []
    for count in (500, 1000, 2000, 20_000):
        data = gaussian(count, 3)
        walked = ["out of reach", ""]
        cut = best_time(lambda data=data: region_in_space(data), 1, warm_up=count == 500)
        if count <= 2000:
            walk = best_time(
                lambda data=data: qt.quantile_contour(data, 0.1).region().volume, 1, count == 500
            )
            walked = [seconds(walk), f"{walk / cut:.1f}"]
        rows.append([f"{count:,}", seconds(cut), *walked])
    header = ["rows", "depth_region", "whole contour", "times faster"]
    print_table("An exact region in space, at tau = 0.1", header, rows)


CASES = [
    ("planar depth of all 10,000 rows", all_depths, (10_000, 2), ddalpha_depths),
    ("3-D depth of all 500 rows", all_depths, (500, 3), ddalpha_depths),
    ("4-D depth of all 100 rows", all_depths, (100, 4), ddalpha_depths),
    ("planar median, 100,000 rows", qt.tukey_median, (100_000, 2), None),
    ("3-D median, 2,000 rows", qt.tukey_median, (2000, 3), None),
    ("bagplot, 1,000 rows", whole_bagplot, (1000, 2), aplpack_centre),
    ("bagplot, 100,000 rows", whole_bagplot, (100_000, 2), None),
    ("all regions of 2,000 planar rows", all_regions, (2000, 2), None),
]


def main():
    rows = []
    for name, function, shape, rival in CASES:
        data = gaussian(*shape)
        function(data[: 40 if shape[1] > 3 else 300])
        ours = best_time(lambda function=function, data=data: function(data), repeats=2)
        theirs, remark = rival(data) if rival else (None, "")
        compared = [seconds(theirs), f"{theirs / ours:.1f}"] if theirs else ["", ""]
        rows.append([name, seconds(ours), *compared, remark])
    header = ["case", "quantour", "R", "times faster", "answers"]
    print_table("Depth, on Gaussian rows", header, rows)
    compare_with_contours()


if __name__ == "__main__":
    main()

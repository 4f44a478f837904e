"""The volume and centroid of a polytope."""

import math

import numpy as np

from .._arrays import Array


def mass_from_points(points: Array) -> tuple[float, Array]:
    """For the hull of a few points that span their space and are well scaled."""
    dimension = points.shape[1]
    if dimension == 1:
        return float(np.ptp(points)), (points.min(axis=0) + points.max(axis=0)) / 2
    from scipy.spatial import ConvexHull

    # Qhull's joggle only picks the triangulation; the sizes come from the points as they are.
    apex = points.mean(axis=0)
    simplices = (points - apex)[ConvexHull(points, qhull_options="QJ").simplices]
    sizes = np.abs(np.linalg.det(simplices))
    centroid = apex + sizes @ simplices.sum(axis=1) / (sizes.sum() * (dimension + 1))
    return float(sizes.sum()) / math.factorial(dimension), centroid


def mass_from_faces(dual: Array, corners: Array, meeting: np.ndarray) -> tuple[float, Array]:
    """For the polytope `dual @ v <= 1`, where just the faces `meeting[i]` meet at `corners[i]`.

    Each subset of those names a face, which is the union of the pyramids from one of its corners
    over its own faces. So sizes build up from the corners, one dimension at a time. A size is
    kept divided by the volume that the face's normals span, which makes a height a mere slack.
    """
    # A subset is named by the sum of its members' random words.
    words = np.random.default_rng(0).integers(2**64, size=len(dual), dtype=np.uint64)
    size = 1 / np.maximum(np.abs(np.linalg.det(dual[meeting])), 1e-300)
    apex = np.arange(len(corners))
    moment = np.zeros_like(corners)  # About the apex.
    for dimension in range(1, dual.shape[1] + 1):
        count = meeting.shape[1]
        names = words[meeting].sum(axis=1, keepdims=True) - words[meeting]
        _, first, parent = np.unique(names.ravel(), return_index=True, return_inverse=True)
        child, dropped = np.divmod(first, count)
        # A pyramid in d dimensions has size = height * base / d. Its moment about its apex is
        # height * (the base's moment about that point) / (d + 1).
        new_size = np.zeros(len(first))
        new_moment = np.zeros((len(first), dual.shape[1]))
        for face, owner in zip(meeting.T, parent.reshape(-1, count).T, strict=True):
            reach = corners[apex] - corners[apex[child[owner]]]
            height = np.einsum("ij,ij->i", dual[face], reach)
            new_size += np.bincount(owner, height * size, len(first)) / dimension
            for axis, terms in enumerate((height[:, None] * (moment + size[:, None] * reach)).T):
                new_moment[:, axis] += np.bincount(owner, terms, len(first)) / (dimension + 1)
        meeting = meeting[child][np.arange(count) != dropped[:, None]].reshape(len(first), -1)
        size, moment = new_size, new_moment
        apex = apex[child]
    return float(size[0]), corners[apex[0]] + moment[0] / size[0]

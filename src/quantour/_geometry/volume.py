"""The volume and centroid of a polytope, from its vertices and the faces that meet at each.

A face is the union of the pyramids from one of its vertices over its own faces that miss that
vertex. Recursing splits the polytope into simplices. Unlike a second convex hull, this needs no
tolerance, however many vertices share a face.
"""

import math
from collections.abc import Sequence
from itertools import chain

import numpy as np

from .._arrays import Array
from .._engine.compiling import kernel, step
from .._engine.records import Floats, FloatTable, Ints, IntTable, Record


class _Lattice(Record):
    points: FloatTable
    start: Ints  # The faces at vertex v are `faces[start[v] : start[v + 1]]`.
    faces: Ints
    first: Ints  # The vertices on face f are `vertices[first[f] : first[f + 1]]`.
    vertices: Ints
    # By depth of the recursion: the vertices of the face in hand, and the faces that cut it.
    members: IntTable
    member_count: Ints
    cutters: IntTable
    cutter_count: Ints
    tally: IntTable  # How many of the members lie on each face.
    edges: FloatTable  # From the first apex to the others, made orthonormal,
    size: Floats  # and the product of their lengths.
    moment: Floats  # The sum of the simplices' sizes, then of those times their vertices' sum.
    depth: int


@step
def _count(lattice: _Lattice, depth: int, change: int) -> None:
    """Tally the faces at the members, and list those that miss the apex; or undo that."""
    tally, found = lattice.tally[depth], 0
    for position in range(lattice.member_count[depth]):
        vertex = lattice.members[depth, position]
        for place in range(lattice.start[vertex], lattice.start[vertex + 1]):
            face = lattice.faces[place]
            if change > 0 and tally[face] == 0 and position:
                lattice.cutters[depth, found] = face
                found += 1
            tally[face] += change
    lattice.cutter_count[depth] = found


@step
def _descend(lattice: _Lattice, depth: int, cutter: int) -> bool:
    """Take the members that lie on a face as the next depth's, if they form a new facet."""
    count, tally = 0, lattice.tally[depth]
    for position in range(lattice.member_count[depth] if depth else tally[cutter]):
        vertex = lattice.members[depth, position]
        if depth == 0:
            vertex = lattice.vertices[lattice.first[cutter] + position]
        for place in range(lattice.start[vertex], lattice.start[vertex + 1]):
            if lattice.faces[place] == cutter:
                lattice.members[depth + 1, count] = vertex
                count += 1
    lattice.member_count[depth + 1] = count
    _count(lattice, depth + 1, 1)
    vertex, is_facet = lattice.members[depth + 1, 0], True
    for place in range(lattice.start[vertex], lattice.start[vertex + 1]):
        face = lattice.faces[place]
        if lattice.tally[depth + 1, face] == count and tally[face] < lattice.member_count[depth]:
            # Another proper face holds them all: it is larger, or the same and counted instead.
            is_facet &= tally[face] == count and face >= cutter
    if not is_facet:
        _count(lattice, depth + 1, -1)
    return is_facet


@step
def _add_apex(lattice: _Lattice, depth: int) -> None:
    points, edges, dimension = lattice.points, lattice.edges, lattice.points.shape[1]
    for column in range(dimension):
        origin = points[lattice.members[0, 0], column]
        edges[depth, column] = points[lattice.members[depth, 0], column] - origin
    squares = 0.0
    for earlier in range(1, depth + 1):
        squares = 0.0
        for column in range(dimension):
            squares += edges[depth, column] * edges[earlier, column]
        for column in range(dimension if earlier < depth else 0):
            edges[depth, column] -= squares * edges[earlier, column]
    for column in range(dimension):
        edges[depth, column] /= math.sqrt(squares) + 1e-300
    lattice.size[depth] = lattice.size[depth - 1] * math.sqrt(squares)
    if depth == dimension:
        lattice.moment[0] += lattice.size[depth]
        for level in range(depth + 1):
            for column in range(dimension):
                apex = points[lattice.members[level, 0], column]
                lattice.moment[column + 1] += lattice.size[depth] * apex


@kernel
def _triangulate(lattice: _Lattice, work: int) -> None:
    if lattice.size[0] == 0:
        lattice.size[0] = 1.0
        _count(lattice, 0, 1)
    while lattice.depth >= 0 and work > 0:
        depth = lattice.depth
        work -= lattice.member_count[max(depth, 1)]
        if lattice.cutter_count[depth] == 0 or depth == lattice.points.shape[1]:
            _count(lattice, depth, -1)
            lattice.depth -= 1
            continue
        lattice.cutter_count[depth] -= 1
        cutter = lattice.cutters[depth, lattice.cutter_count[depth]]
        enough = lattice.tally[depth, cutter] >= lattice.points.shape[1] - depth
        if enough and _descend(lattice, depth, cutter):
            lattice.depth += 1
            _add_apex(lattice, depth + 1)


def lattice_mass(points: Array, faces_at: Sequence[Sequence[int]]) -> tuple[float, Array]:
    """The volume and centroid. The vertices must span their space, and be well scaled."""
    count, dimension = points.shape
    labels, faces = np.unique(
        np.fromiter(chain.from_iterable(faces_at), np.int64), return_inverse=True
    )
    start = np.cumsum([0, *map(len, faces_at)])
    lattice = _Lattice(
        points=points,
        start=start,
        faces=faces,
        first=np.append(0, np.bincount(faces).cumsum()),
        vertices=np.repeat(np.arange(count), np.diff(start))[faces.argsort(kind="stable")],
        members=np.tile(np.arange(count), (dimension + 1, 1)),
        member_count=np.full(dimension + 1, count),
        cutters=np.empty((dimension + 1, len(labels)), np.int64),
        cutter_count=np.zeros(dimension + 1, np.int64),
        tally=np.zeros((dimension + 1, len(labels)), np.int64),
        edges=np.zeros((dimension + 1, dimension)),
        size=np.zeros(dimension + 1),
        moment=np.zeros(dimension + 1),
    )
    while lattice.depth >= 0:
        _triangulate(lattice, 3_000_000)
    total = lattice.moment[0]
    return float(total) / math.factorial(dimension), lattice.moment[1:] / (total * (dimension + 1))

// A region's outline in the plane of two responses, with any others held fixed.

const OUTLINE_TOLERANCE = 2e-4; // In stretches, where a region's edge is near 1.
const MOST_CUTS = 2000;
const PIECES = 60; // Of an edge that crosses the whole box. A power transform bends edges.

const between = (from, to, share) => from.map((value, k) => value + share * (to[k] - value));

// In e the region is convex. So start from a `box` of e, and while a corner is outside, cut it off
// along the region's tangent. The result is in the data's units, and has no points if it is empty.
function outline(parameters, pair, held, region, box) {
  const bound = region.bounds[1];
  function corner(at) {
    const residuals = held.map((value, j) => at[pair.indexOf(j)] ?? value);
    const point = decorrelate(parameters, residuals);
    return { at, point, ...reach(point) };
  }
  const [[left, right], [bottom, top]] = box;
  let corners = [
    [left, bottom],
    [right, bottom],
    [right, top],
    [left, top],
  ].map(corner);
  for (let cuts = 0; cuts < MOST_CUTS && corners.length; cuts++) {
    const { stretch, normal } = corners[argmax(corners.map((own) => own.stretch))];
    if (stretch <= bound + OUTLINE_TOLERANCE) break;
    corners = corners.flatMap((from, i) => {
      const to = corners[(i + 1) % corners.length];
      const [start, end] = [from, to].map(({ point }) => dot(normal, point) - bound);
      const kept = start <= 0 ? [from] : [];
      if (start * end < 0) kept.push(corner(between(from.at, to.at, start / (start - end))));
      return kept;
    });
  }
  return corners.flatMap(({ at }, i) => {
    const next = corners[(i + 1) % corners.length].at;
    const length = Math.hypot(
      (next[0] - at[0]) / (right - left),
      (next[1] - at[1]) / (top - bottom),
    );
    const count = Math.ceil(PIECES * length);
    return Array.from({ length: count }, (_, step) =>
      between(at, next, step / count).map((residual, k) => inUnits(parameters, pair[k], residual)),
    );
  });
}

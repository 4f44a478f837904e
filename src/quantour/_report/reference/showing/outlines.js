// A region's outline in the plane of two centred scores, within a `box` of them.

const OUTLINE_TOLERANCE = 2e-4; // In stretches, where a region's edge is near 1.
const MOST_CUTS = 2000;
const RAYS = 240;
const PIECE = 0.08; // In z. The margins bend a straight edge, so it is drawn in pieces.

const between = (from, to, share) => from.map((value, k) => value + share * (to[k] - value));
const following = (list, i) => list[(i + 1) % list.length];

// For a convex stretch, which `measured` gives with its `tilts` in the plane: while a corner is
// outside, cut it off along the tangent. An empty region has no corners.
function convexOutline(measured, bound, [[left, right], [bottom, top]]) {
  const corner = (at) => ({ at, ...measured(at) });
  let corners = [
    [left, bottom],
    [right, bottom],
    [right, top],
    [left, top],
  ].map(corner);
  for (let cuts = 0; cuts < MOST_CUTS && corners.length; cuts++) {
    const worst = corners[argmax(corners.map(({ stretch }) => stretch))];
    if (worst.stretch <= bound + OUTLINE_TOLERANCE) break;
    const level = dot(worst.tilts, worst.at) + bound - worst.stretch;
    corners = corners.flatMap((from, i) => {
      const to = following(corners, i);
      const [start, end] = [from, to].map(({ at }) => dot(worst.tilts, at) - level);
      const kept = start <= 0 ? [from] : [];
      if (start * end < 0) kept.push(corner(between(from.at, to.at, start / (start - end))));
      return kept;
    });
  }
  return corners.map(({ at }) => at);
}

// For a stretch that grows along each ray from a point within.
function starOutline(stretchAt, bound, box, origin) {
  if (stretchAt(origin) > bound) return [];
  return listOf(RAYS, (ray) => {
    const way = [Math.cos, Math.sin].map((wave) => wave((2 * Math.PI * (ray + 0.5)) / RAYS));
    const room = Math.min(...way.map((own, k) => (box[k][Number(own > 0)] - origin[k]) / own));
    const pointAfter = (length) => origin.map((own, k) => own + length * way[k]);
    const isInside = (length) => stretchAt(pointAfter(length)) <= bound;
    return pointAfter(isInside(room) ? room : bisect(isInside, 0, room, 12));
  });
}

// Points along the edges. Where a region meets the box it goes on for ever, and so do they.
function edgePoints(corners, box) {
  const opened = (z, k) => (z < box[k][0] + TIE ? -Infinity : z > box[k][1] - TIE ? Infinity : z);
  return corners.flatMap((at, i) => {
    const next = following(corners, i);
    const count = Math.ceil(Math.hypot(next[0] - at[0], next[1] - at[1]) / PIECE);
    const inner = listOf(count + 1, (step) => clip(step / count, 1e-4, 1 - 1e-4));
    return [0, ...(count ? inner : [])].map((share) => between(at, next, share).map(opened));
  });
}

// The depth shape and the whitening before it, as in `depth/whitening.py` and `_shapes/shape.py`.

const MOST_FISHER_Z = 7;

// z[order] = triangle u. Each response is decorrelated from the first `two_sided`.
function whiteningAt({ order, two_sided, curves, log_size }, cut) {
  const triangle = order.map((_, j) => order.map((_, k) => Number(j === k)));
  triangle.forEach((row, later) => {
    for (let earlier = 0; earlier < Math.min(later, two_sided); earlier++) {
      const fisherZ = curveAt(curves[(later * (later - 1)) / 2 + earlier], cut);
      const growth = Math.exp(clip(fisherZ, -MOST_FISHER_Z, MOST_FISHER_Z));
      const left = row[later] / (growth * growth + 1);
      row[earlier] = left * (growth * growth - 1);
      row[later] = left * 2 * growth;
    }
  });
  const size = log_size ? Math.exp(curveAt(log_size, cut)) : 1;
  return { order, triangle: triangle.map((row) => row.map((entry) => entry * size)) };
}

const unordered = (order, list) => order.map((_, j) => list[order.indexOf(j)]);

function rounded({ order, triangle }, z) {
  const point = order.map((j) => z[j]);
  triangle.forEach((row, j) => {
    for (let earlier = 0; earlier < j; earlier++) point[j] -= row[earlier] * point[earlier];
    point[j] /= row[j];
  });
  return point;
}

// The normal in z of a face that has this normal in u.
function tiltsOf({ order, triangle }, normal) {
  const tilts = [...normal];
  for (let j = tilts.length - 1; j >= 0; j--) {
    for (let k = j + 1; k < tilts.length; k++) tilts[j] -= triangle[k][j] * tilts[k];
    tilts[j] /= triangle[j][j];
  }
  return unordered(order, tilts);
}

// The stretch of the shape that reaches the scores z, and its slopes in z there.
function faceAt({ faces, roundness }, whitening, z) {
  const point = rounded(whitening, z);
  const reaches = applied(faces, point);
  const furthest = Math.max(...reaches);
  // At a corner, rounding must not choose among the faces.
  const crossed = faces[reaches.findIndex((own) => own >= furthest - TIE * Math.abs(furthest))];
  const length = Math.sqrt(dot(point, point));
  const normal = crossed.map((own, j) => own + (roundness * point[j]) / (length + 1e-300));
  return { stretch: furthest + roundness * length, tilts: tiltsOf(whitening, normal) };
}

// The least and the greatest score of a response that the shape sees.
const reachOf = ({ reach }, j) => openEnds(reach[j] ?? [null, null]);

function correlationAt({ correlations }, cut) {
  const whole = { ...correlations, two_sided: correlations.order.length, log_size: null };
  const { order, triangle } = whiteningAt(whole, cut);
  const rows = unordered(order, triangle);
  return rows.map((row) => applied(rows, row));
}

const precisionAmong = (correlation, columns) =>
  inverseOf(picked(correlation, columns).map((row) => picked(row, columns)));

// Each cell's normal score given the others, under Gaussian dependence.
function depthGivenOthers(depth, cut, z) {
  const known = positions(z, Number.isFinite);
  const values = picked(z, known);
  const found = [...z];
  precisionAmong(correlationAt(depth, cut), known).forEach((row, k) => {
    found[known[k]] = dot(row, values) / Math.sqrt(row[k]);
  });
  return found;
}

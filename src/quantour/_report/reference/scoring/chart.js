// A chart at a cut, and how far a row lies from its centre, as in `charts.py`.

function chartAt(chart, cut) {
  const distributions = chart.margins.map((margin) => marginAt(margin, cut));
  // The scores that the joint part sees differ for a response with a standard.
  const centred = [...distributions];
  for (const { response, mean, log_spread } of chart.centrings) {
    const spread = Math.exp(curveAt(log_spread, cut));
    centred[response] = shifted(centred[response], curveAt(mean, cut), spread);
  }
  return { ...jointAt(chart.joint, cut), distributions, centred };
}

function jointAt(joint, cut) {
  const depth = depthOf(joint);
  return { joint, cut, whitening: depth && whiteningAt(depth.correlations, cut) };
}

function deviationsAt({ margins }, given, cells) {
  const { joint, whitening } = given;
  // A lone response's rounded value is all that rounds to it.
  const [scores, centred] = [given.distributions, given.centred].map((distributions) =>
    margins.map((margin, j) => scoreCell(margin, distributions[j], cells[j], !joint)),
  );
  const found = joint ? jointStretch(joint, whitening, centred) : { nearest: scores.map(mildest) };
  // The least and the greatest stretch that the row could have.
  const { low, high } = joint ? exactScore(found.stretch) : scores[0];
  return { scores, centred, nearest: found.nearest, low, high };
}

function centileOf({ joint, sides }, { low, high }) {
  if (joint) return 100 * normalShare(scoreBelow(joint.calibration, low));
  const below = normalShare(low);
  const above = normalShare(-high);
  const both = Math.max(2 * Math.max(below, above) - 1, 0);
  return 100 * (sides[0] > 0 ? below : sides[0] < 0 ? above : both);
}

// 0 at the centre, and 1 on the boundary.
function scoreOf(bounds, { low, high }) {
  const scores = bounds.map((bound, end) => {
    if (isInfinite(bound)) return 0;
    const way = end ? bound : -bound;
    return 1 + (end ? low - bound : bound - high) / (way > 1e-6 ? way : 1);
  });
  return Math.max(0, ...scores);
}

function verdictOn(judge, bounds, deviations) {
  if (deviations.scores.some(isImpossible)) {
    return { isOutside: true, centile: 100, score: Infinity };
  }
  return {
    isOutside: !(bounds[0] <= deviations.high && deviations.low <= bounds[1]),
    centile: centileOf(judge, deviations),
    score: scoreOf(bounds, deviations),
  };
}

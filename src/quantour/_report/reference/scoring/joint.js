// All the responses together, as in `joint.py` and `quantiles.py`.

const depthOf = (joint) => (joint?.dependence.kind === "depth" ? joint.dependence : null);

// What judges a row that lacks a response, if anything does.
const panelOf = (joint) => (depthOf(joint) ? joint.gaps?.panel : joint?.dependence);

// The function that gives the stretch of scores in just these columns, by the panel.
function stretchOn(joint, columns) {
  const { stretch } = panelOn(panelOf(joint), columns);
  if (!depthOf(joint)) return stretch;
  const { stretches, equivalents } = joint.gaps;
  const knots = stretches[total(columns.map((j) => 2 ** j))];
  return (scores) => {
    const found = stretch(scores);
    const beyond = Math.max(found - knots.at(-1), 0) / Math.max(knots.at(-1), 1);
    return interpolate(found, knots, equivalents) + beyond * Math.abs(equivalents.at(-1));
  };
}

// A row's stretch, or NaN if it cannot be judged, and its least unusual scores.
function jointStretch(joint, whitening, scores) {
  const columns = positions(scores, isPresent);
  if (depthOf(joint) && columns.length === scores.length) {
    return depthStretch(joint.dependence, whitening, scores);
  }
  const canJudge = columns.length && panelOf(joint);
  const stretch = canJudge ? stretchOn(joint, columns)(picked(scores, columns)) : NaN;
  return { stretch, nearest: scores.map(mildest) };
}

const givenOthers = (joint, cut, z) =>
  depthOf(joint)
    ? depthGivenOthers(joint.dependence, cut, z)
    : panelGivenOthers(joint.dependence, z);

// The normal score of the share of people whose stretch is less.
function scoreBelow({ values, normal_scores: scores }, stretch) {
  const value = stretch - TIE;
  const within = clip(value, values[0], values.at(-1));
  const score = interpolate(value, values, scores);
  if (value === within) return score;
  const run = Math.abs(within - interpolate(0, scores, values));
  return score + (run > TIE ? Math.abs(score) / run : 1) * (value - within);
}

// The verdict on one person, as in `_models/reference/checking.py`. `codes` has a number for each
// covariate: its value, or the position of its level among the column's.

const MOST_IMPOSSIBLE = 3;

const { chart } = model;
const names = namesOf(responses);
const regionsOf = (records) =>
  records.map(({ label, bounds, limits }) => ({
    label,
    bounds: openEnds(bounds),
    limits: limits.map(openEnds),
  }));
const regions = regionsOf(model.regions);

// A factor is a covariate as it is, or a category whose `levels` are some of the covariate's codes.
const cutOf = (codes) =>
  cutAt(model.factors.map(({ source, levels }) => levels?.indexOf(codes[source]) ?? codes[source]));

const beyondRange = (codes) =>
  covariates.filter(({ range }, i) => range && (codes[i] < range[0] || codes[i] > range[1]));

// In words, the covariates in which no fitted row is like this one; or else "".
function unseen(codes, cells) {
  const hole = model.holes.find(
    ({ covariates: places, low, high, response }) =>
      (response === null || !Number.isNaN(cells[response].value)) &&
      places.every((place, k) => low[k] < codes[place] && codes[place] < high[k]),
  );
  if (!hole) return "";
  const words = joined(hole.covariates.map((place) => covariates[place].name));
  return hole.response === null ? words : `${words} with measured ${names[hole.response]}`;
}

function extrapolationRemark(codes, cells) {
  const far = joined(namesOf(beyondRange(codes)));
  if (far) return ` (${far} beyond the fitted range)`;
  const words = unseen(codes, cells);
  return words && ` (no one of this ${words} was fitted)`;
}

function impossibleText(j, value) {
  const [floor, ceiling] = boundsOf(resolutionOf(chart.margins[j]));
  if (value <= 0 && (floor === 0 || floor === -Infinity) && value < ceiling) {
    return value ? "negative" : "zero";
  }
  if (floor < value && value < ceiling) return valueText(value);
  const [word, bound] = value <= floor ? ["below", floor] : ["above", ceiling];
  return `${value === bound ? "exactly" : word} ${valueText(bound)}`;
}

// Gives the deviations, and a `verdict` if there are enough values for one.
function judgeAt(given, cells) {
  const deviations = deviationsAt(chart, given, cells);
  const { scores } = deviations;
  const isJudged = model.partial ? scores.some(isPresent) : scores.every(isPresent);
  const judge = { joint: given.joint, sides: chart.sides };
  const verdict = isJudged ? verdictOn(judge, given.regions.at(-1).bounds, deviations) : null;
  return { given, ...deviations, verdict };
}

function blameOf(found) {
  const { joint, whitening } = found.given;
  if (joint && !(depthOf(joint) && found.scores.every(isPresent))) {
    return panelBlame(panelOf(joint), found.centred);
  }
  return depthBlame({ joint, sides: chart.sides }, whitening, found);
}

function reasonFor(found, cells) {
  const leaders = positions(found.scores, isImpossible).slice(0, MOST_IMPOSSIBLE);
  if (leaders.length) {
    const clauses = leaders.map((j) => `${names[j]} is ${impossibleText(j, cells[j].value)}`);
    return { text: `${joined(clauses)}, which is impossible here`, leaders };
  }
  const blame = blameOf(found);
  const sentence = blame.family === undefined ? depthSentence : panelSentence;
  return { text: sentence(blame, names, namesOf(covariates)), leaders: blame.leaders };
}

// Adds the `reason`, with its `leaders`.
function check(codes, cells) {
  const found = judgeAt({ ...chartAt(chart, cutOf(codes)), regions }, cells);
  if (found.verdict?.isOutside) {
    const { text, leaders } = reasonFor(found, cells);
    return { ...found, reason: text + extrapolationRemark(codes, cells), leaders };
  }
  const lacking = names.find(
    (_, j) => !isPresent(found.scores[j]) && !Number.isNaN(cells[j].value),
  );
  const reason = lacking === undefined ? "" : `the standard for ${lacking} does not reach this far`;
  return { ...found, reason, leaders: [] };
}

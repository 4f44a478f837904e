// How far out a row lies in each of a panel's four families of faces, as in `panel/faces.py`.

const [ALONE, GIVEN_OTHERS, COMMON, DISTANCE] = [0, 1, 2, 3];
const REACH = 4;
const HARMLESS_REACH = 2;
const FARTHEST_Z = 1e6;
const HARMLESS_REST = 1.5;
const SWEEPS = 6;
const ONE_SIDED_FREEDOM = 0.9;
const ONE_SIDED = [-4, -2, -1, -0.5, 0, 0.5, 1, 1.5, 2, 3, 5, 10, FARTHEST_Z];
// prettier-ignore
const TWO_SIDED = [
  0, 0.029, 0.2, 0.397, 0.674, 1.018, 1.41, 1.833, 2.278, 3.205, 5.132, 10.068, FARTHEST_Z,
];

// The faces of the rows that have just these columns. From here on, lists follow those.
function facesOn(faces, columns) {
  const [common, sides, linked] = [faces.common, faces.sides, faces.linked].map((list) =>
    picked(list, columns),
  );
  return { common, sides, linked, precision: precisionOf(faces.factors, columns, linked) };
}

function measure(faces, scores) {
  const { sides, linked, precision } = faces;
  const alone = scores.map((score, j) => sizeOf(score, sides[j]));
  const boxes = scores.map((score, j) =>
    linked[j] ? withinReach(score, sides[j]) : exactScore(0),
  );
  const givenOthers = boxesGivenOthers(precision, boxes).map((box, j) =>
    linked[j] ? sizeOf(box, sides[j]) : 0,
  );
  const common = alongCommon(faces, boxes);
  const distance = leastDistance(faces, boxes);

  const oneSided = dot(linked, sides.map(Math.abs));
  const freedom = total(linked) - oneSided + ONE_SIDED_FREEDOM * oneSided;
  const shift = Math.sqrt(scores.length) - Math.sqrt(freedom);
  const largest = [alone, givenOthers].map((own) => Math.max(...own.map(Math.abs)));
  const sizes = [...largest, Math.abs(common), distance + shift];
  if (total(linked) < 2) sizes.fill(-Infinity, GIVEN_OTHERS);
  return { sizes, alone, givenOthers, common, distance };
}

// The least size of a score, which is half-normal whatever its side, with a sign.
function sizeOf(score, side) {
  if (!side) return clip(mildest(score), -FARTHEST_Z, FARTHEST_Z);
  return side * interpolate(side > 0 ? score.low : -score.high, ONE_SIDED, TWO_SIDED);
}

function withinReach({ low, high }, side) {
  const ends = [side > 0 ? -HARMLESS_REACH : -REACH, side < 0 ? HARMLESS_REACH : REACH];
  return { low: clip(low, ...ends), high: clip(high, ...ends) };
}

const openCells = (boxes) => positions(boxes, ({ low, high }) => low < high);

function boxesGivenOthers(precision, boxes) {
  const middles = precision.times(boxes.map(({ low, high }) => (low + high) / 2));
  const radii = boxes.map(() => 0);
  for (const k of openCells(boxes)) {
    const half = (boxes[k].high - boxes[k].low) / 2;
    precision.column(k).forEach((entry, j) => (radii[j] += Math.abs(entry) * half));
  }
  return middles.map((middle, j) => {
    const deviation = Math.sqrt(precision.diagonal[j]);
    return { low: (middle - radii[j]) / deviation, high: (middle + radii[j]) / deviation };
  });
}

// A harmless value may hold a row back along the common direction, but not push it.
function alongCommon({ common, sides, linked, precision }, boxes) {
  const weights = common.map((weight, j) => weight * linked[j]);
  const [upwards, downwards] = [1, -1].map((sign) => {
    const terms = boxes.map(({ low, high }, j) => {
      const term = Math.min(sign * weights[j] * low, sign * weights[j] * high);
      return sign * common[j] * sides[j] < 0 ? Math.min(term, 0) : term;
    });
    return Math.max(total(terms), 0);
  });
  return (upwards - downwards) / (precision.deviationOf(weights) || 1);
}

// The least distance, if each harmless value far out may also move inwards.
function leastDistance({ sides, precision }, boxes) {
  const wider = boxes.map(({ low, high }, j) => ({
    low: sides[j] < 0 ? Math.min(low, HARMLESS_REST) : low,
    high: sides[j] > 0 ? Math.max(high, -HARMLESS_REST) : high,
  }));
  const z = descend(precision, wider);
  const slopes = precision.times(z);
  const ways = wider.map(({ low, high }, j) => z[j] - (slopes[j] > 0 ? low : high));
  const descent = openCells(boxes).length ? dot(slopes, ways) : 0;
  return Math.sqrt(Math.max(dot(slopes, z) - 2 * descent, 0));
}

// Approaches the point of least distance in the boxes, one coordinate at a time.
function descend({ scaled, uniqueness, gains, diagonal, factorScores }, boxes) {
  const z = boxes.map(mildest);
  const open = openCells(boxes);
  const scores = open.length ? factorScores(z) : [];
  for (let sweep = 0; sweep < SWEEPS; sweep++) {
    for (const j of open) {
      const slope = z[j] / uniqueness[j] - dot(scaled[j], scores);
      const best = clip(z[j] - slope / diagonal[j], boxes[j].low, boxes[j].high);
      gains[j].forEach((gain, a) => (scores[a] += gain * (best - z[j])));
      z[j] = best;
    }
  }
  return z;
}

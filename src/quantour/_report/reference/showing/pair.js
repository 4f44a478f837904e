// The regions of two responses of a `person`.

const BOX = 8; // In z, how far to look for a region.
const MOST_Z = 50;

const panelOutlines = new Map(); // In z they are the same at all covariates.

// A plane has the `outline` of a bound, in centred scores, and the `words` that say what it is.

function boxAround({ centred }, j) {
  const size = Math.max(BOX, Math.min(Math.ceil(Math.abs(centred[j].z || 0)), MOST_Z) + 1);
  return [-size, size];
}

// Of those who have no other values, as a panel judges them.
function panelPlane(person, pair) {
  const stretch = stretchOn(person.given.joint, pair);
  const stretchAt = (at) => stretch(at.map(exactScore));
  const box = pair.map((j) => boxAround(person, j));
  const origin = pair.map((j) => -chart.sides[j]);
  function outline(bound) {
    const linked = picked(panelOf(person.given.joint).faces.linked, pair);
    const key = String([Boolean(person.first), pair, linked, box, bound]);
    if (!panelOutlines.has(key)) {
      panelOutlines.set(key, edgePoints(starOutline(stretchAt, bound, box, origin), box));
    }
    return panelOutlines.get(key);
  }
  return {
    outline,
    words: [],
    remark: names.length > 2 ? " That is how one is judged who has no other values." : "",
  };
}

// A slice of the depth shape through the person's values of the `held` responses. The rest are as
// the pair and those lead one to expect.
function depthPlane(person, pair, held) {
  const { given, nearest, cells } = person;
  const depth = depthOf(given.joint);
  const known = [...pair, ...held];
  const correlation = correlationAt(depth, given.cut);
  const precision = precisionAmong(correlation, known);
  const slopes = correlation.map((row) => applied(precision, picked(row, known)));
  const inPlane = [0, 1].map((k) => slopes.map((row) => row[k]));
  const fixedScores = held.map((j) => clip(nearest[j], ...reachOf(depth, j)));
  function measured(at) {
    const z = applied(slopes, [...at, ...fixedScores]);
    const { stretch, tilts } = faceAt(depth.shape, given.whitening, z);
    return { stretch, tilts: applied(inPlane, tilts) };
  }
  const box = pair.map((j) => boxAround(person, j).map((end) => clip(end, ...reachOf(depth, j))));
  const free = names.filter((_, j) => !known.includes(j));
  const values = held.map(
    (j) => `${names[j]} ${cells[j].censored ? "" : "= "}${cellText(cells[j])}`,
  );
  return {
    outline: (bound) => edgePoints(convexOutline(measured, bound, box), box),
    words: [...values, ...(free.length ? [`the ${joined(free)} to be expected`] : [])],
  };
}

// Gives the regions' outlines, their `words` and a `remark`. A slice through all the person's other
// values holds their point just if they are inside. It is empty if those values alone put them out.
function outlinesFor(person, pair) {
  const { joint, regions: own } = person.given;
  const outlinesIn = ({ outline, words, remark = "" }) => {
    return { outlines: own.map(({ bounds }) => outline(bounds[1])), words, remark };
  };
  const others = positions(names, (_, j) => !pair.includes(j));
  const held = others.filter((j) => Number.isFinite(person.scores[j].z));
  const lacksOthers = held.length < others.length && panelOf(joint);
  if (!depthOf(joint) || lacksOthers) return outlinesIn(panelPlane(person, pair));
  const found = outlinesIn(depthPlane(person, pair, held));
  if (found.outlines.at(-1).length) return found;
  const remark = ` With this person's ${joined(picked(names, held))}, no such pair is usual.`;
  return { ...outlinesIn(depthPlane(person, pair, [])), remark };
}

// At a later visit, the widest region of a first one is drawn too, and other people are not.
function drawPair(figure, person, shown) {
  if (!shown.every((j) => hasChart(person, j))) return drawNoChart(figure);
  const { cells, verdict, first } = person;
  const { outlines, words, remark } = outlinesFor(person, shown);
  const usual = first && outlinesFor(first, shown).outlines.at(-1);
  const inPicture = (outline, { given }) =>
    outline.map((point) => point.map((z, k) => drawnAt(shown[k], given.centred[shown[k]], z)));
  const [across, up] = shown.map((j, k) => {
    const side = chart.sides[j];
    const ends = [side > 0 ? -FAR_END : -BOX, side < 0 ? FAR_END : BOX];
    const valuesOn = (outline, { given }) =>
      [...viewedEnds(j), ...outline.map((point) => clip(point[k], ...ends))].map((z) =>
        drawnAt(j, given.centred[j], z),
      );
    const values = [...valuesOn(outlines.at(-1), person), ...(first ? valuesOn(usual, first) : [])];
    return responseAxis(j, values, cells[j].value, 0.12);
  });
  const axes = drawAxes(figure.picture, across, up);
  if (first) axes.shape("polygon", "usual", inPicture(usual, first));
  for (const outline of outlines) axes.shape("polygon", "region", inPicture(outline, person));
  const pointOf = (row) => shown.map((j) => row.cells[j].value);
  if (!first) drawRows(axes, rowsNear(person, shown), shown, pointOf);
  const sides = shown.map((j) => cells[j].censored);
  axes.visitor(pointOf(person), sides, verdict?.isOutside);

  const where = joined([...cutWords(person), ...words]);
  const dots = people && names.length > 2 ? " Each mark is coloured by all its values." : "";
  const earlier = first ? ", given the earlier visits" : "";
  const dashes = ` The dashed line is the ${widestLabel} region without them.`;
  const what = `The usual ${joined(picked(names, shown))}${where && ` for ${where}`}${earlier}.`;
  say(figure.caption, what + (first ? dashes + remark : remark + dots));
}

// One response of a `person`, who has `codes`, `cells` and all that `check` found.

const CURVE_POINTS = 80;
const FAR_END = 3.2; // The z at which the people end, on a harmless side.

// The z between which to look.
const viewedEnds = (j) =>
  regions
    .at(-1)
    .limits[j].map((limit, end) => (isInfinite(limit) ? (end ? FAR_END : -FAR_END) : limit));

// Where to draw a score. An infinite one lies where the response ends, if it does.
const drawnAt = (j, distribution, z, rounds) =>
  written(resolutionOf(chart.margins[j]), isInfinite(z) ? z : distribution.value(z), rounds);

function isBeyondLimits({ given, scores }, j) {
  const score = scores[j];
  const [low, high] = given.regions.at(-1).limits[j];
  return isImpossible(score) || score.high < low - TIE || score.low > high + TIE;
}

// A response's axis. It stops just past the response's own ends, unless the `typed` value is beyond.
function responseAxis(j, values, typed, margin) {
  const [low, high] = rangeOf(values.filter(Number.isFinite), typed, margin);
  const [least, most] = [-Infinity, Infinity].map((z) => drawnAt(j, null, z));
  const room = 0.02 * (high - low);
  const range = [
    typed < least ? low : Math.max(low, least - room),
    typed > most ? high : Math.min(high, most + room),
  ];
  return { name: names[j], range };
}

function drawStrip(picture, person, j) {
  const valueAt = (z) => drawnAt(j, person.given.distributions[j], z, true);
  const { value, censored } = person.cells[j];
  const across = responseAxis(j, viewedEnds(j).map(valueAt), value, 0.3);
  const axes = drawAxes(picture, across, { name: "", range: [0, 1], ticks: [] });
  const upright = (z) => [0.1, 0.9].map((height) => [valueAt(z), height]);
  for (const { limits } of person.given.regions) {
    axes.shape("polygon", "region", [...upright(limits[j][0]), ...upright(limits[j][1]).reverse()]);
  }
  axes.shape("polyline", "median", upright(0));
  // Steps of the golden ratio spread the dots evenly over the strip's height.
  const pointOf = (row, i) => [row.cells[j].value, 0.15 + 0.7 * ((0.618 * i) % 1)];
  drawRows(axes, rowsNear(person, [j]), [j], pointOf);
  axes.visitor([value, 0.5], [censored, 0], isBeyondLimits(person, j));
}

// The familiar centile curves along a covariate.
function drawCentiles(picture, person, j, along) {
  const { codes } = person;
  const { value, censored } = person.cells[j];
  const { name, range, ticks } = settings[along];
  const path = along === timeIndex ? person.path : [];
  const times = path.map(({ time }) => time);
  const across = path.length
    ? pathAxis(settings[along], times)
    : { name, ticks, range: rangeOf(range, codes[along], 0) };
  const [first, last] = across.range;
  // The curves were fitted with the most knots at the start, where growth is quickest.
  const steps = listOf(CURVE_POINTS + 1, (i) => first + (last - first) * (i / CURVE_POINTS) ** 1.5)
    .map((step) => [step, marginAt(chart.margins[j], cutOf(replaced(codes, along, step)))])
    .filter(([, distribution]) => !Number.isNaN(distribution.value(0)));
  const curve = (z) => steps.map(([step, own]) => [step, drawnAt(j, own, z, true)]);
  const heights = viewedEnds(j).flatMap((z) => curve(z).map(([, height]) => height));
  const view = rangeOf(heights.filter(Number.isFinite), NaN, 0);
  const visited = path.flatMap(({ cells }) => rangeOf(view, cells[j].value, 0));
  const up = responseAxis(j, [...heights, ...visited, ...pathHeights(path, j)], value, 0.08);
  const axes = drawAxes(picture, across, up);
  for (const { limits } of regions) {
    axes.shape("polygon", "region", [...curve(limits[j][0]), ...curve(limits[j][1]).reverse()]);
  }
  drawRows(axes, rowsNear(person, [j], along), [j], (row) => [
    row.codes[along],
    row.cells[j].value,
  ]);
  axes.shape("polyline", "median", curve(0));
  const cut = up.range.map((end) => [codes[along], end]);
  axes.shape("polyline", "cut", cut);
  drawPath(axes, path, j, person);
  axes.visitor([codes[along], value], [0, censored], isBeyondLimits(person, j));
}

// "age = 8", for each covariate but the one `along` the picture.
const cutWords = ({ texts }, along) =>
  covariates.flatMap(({ name }, i) => (i === along ? [] : [`${name} = ${texts[i]}`]));

const hasChart = ({ given }, j) => !Number.isNaN(given.distributions[j].value(0));

function drawNoChart({ picture, caption }) {
  clearPicture(picture);
  say(caption, "The standard does not reach this far.");
}

function drawAlone(figure, person, j, along) {
  if (!hasChart(person, j)) return drawNoChart(figure);
  const given = joined(cutWords(person, along));
  const by = along === undefined ? "" : ` by ${settings[along].name}`;
  const hasBars = along === timeIndex && person.path.some(({ first }) => first);
  const bars = hasBars ? ` Each bar is the ${widestLabel} range given the earlier visits.` : "";
  const earlier = along === undefined && person.first ? ", given the earlier visits" : "";
  say(figure.caption, `The usual ${names[j]}${by}${given && ` for ${given}`}${earlier}.${bars}`);
  if (along === undefined) drawStrip(figure.picture, person, j);
  else drawCentiles(figure.picture, person, j, along);
}

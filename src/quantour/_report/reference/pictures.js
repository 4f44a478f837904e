// The pictures of a `person`: their `codes`, `place`, `values` (NaN if not typed) and `verdict`.

const MOST_NEAR = 200;
const MOST_ALONG = 600;
const CURVE_POINTS = 100;

// The fitted rows, if the page has them

const outsideRows = new Set(people?.outside);
const rows = (people?.labels ?? []).map((label, i) => ({
  label,
  values: people.responses[i],
  codes: people.codes.map((codes) => codes[i]),
  isOutside: outsideRows.has(i),
}));

// The nearest rows of the same categories, leaving aside the covariate `along`. Rows whose medians
// differ much from those here are left out, as they would make the regions look wrong.
function rowsNear({ codes, place }, most, along = -1) {
  const distanceOf = (row) =>
    covariates.reduce((sum, { range }, i) => {
      if (i === along || row.codes[i] === codes[i]) return sum;
      return range ? sum + ((row.codes[i] - codes[i]) / (range[1] - range[0])) ** 2 : Infinity;
    }, 0);
  function isAlike({ row, distance }) {
    if (distance === 0) return true;
    const own = (row.place ??= locate(row.codes));
    const here = along < 0 ? place : locate(codes.map((code, i) => (i === along ? row.codes[i] : code)));
    return here.every(({ location, scale }, j) => Math.abs(own[j].location - location) < 0.6 * scale);
  }
  // The listed rows come first, so among equals they would crowd out the ordinary ones.
  const ranked = rows.map((row) => ({ row, distance: distanceOf(row) })).reverse();
  return ranked
    .filter(({ distance }) => distance < Infinity)
    .sort((a, b) => a.distance - b.distance)
    .slice(0, most)
    .filter(isAlike)
    .map(({ row }) => row);
}

function drawRows(axes, near, pointOf) {
  for (const row of near) {
    const values = model.shown.map((j) => `${responses[j].name} ${row.values[j]}`);
    axes.dot(pointOf(row), row.isOutside, `${row.label}\n${values.join(", ")}`);
  }
}

// One response

// The e between which to look: the widest limits, or on a harmless side, where the people end.
const viewedEnds = (j) =>
  widest.limits[j].map((limit, end) => (Number.isFinite(limit) ? limit : margins[j].ends[end]));
const limitsAt = (place, j, region) => region.limits[j].map((limit) => inUnits(place, j, limit));

// A response's axis. It stops at 0 where the model allows nothing below.
function responseAxis(j, values, typed, margin) {
  const range = rangeOf(values, typed, margin);
  if (responses[j].power !== 1 && !(typed < 0)) range[0] = Math.max(range[0], 0);
  return { name: responses[j].name, range };
}

function drawStrip(picture, person, j, isOutside) {
  const { place, values } = person;
  const ends = viewedEnds(j).map((end) => inUnits(place, j, end));
  const across = responseAxis(j, ends, values[j], 0.3);
  const axes = drawAxes(picture, across, { name: "", range: [0, 1], ticks: [] });
  for (const region of regions) {
    const [low, high] = limitsAt(place, j, region);
    axes.shape("polygon", "region", [[low, 0.1], [high, 0.1], [high, 0.9], [low, 0.9]]);
  }
  const median = inUnits(place, j, margins[j].median);
  axes.shape("polyline", "median", [[median, 0.1], [median, 0.9]]);
  // Steps of the golden ratio spread the dots evenly over the strip's height.
  let count = 0;
  drawRows(axes, rowsNear(person, MOST_NEAR), (row) => [row.values[j], 0.15 + 0.7 * ((0.618 * count++) % 1)]);
  axes.visitor([values[j], 0.5], isOutside);
}

// Draws the familiar centile curves of each response along a covariate; strips, if there is none.
function drawAlone(pictures, person, along) {
  const { codes, place, values } = person;
  const isOutside = values.map((value, j) => {
    const residual = standardise(place, j, value);
    const [low, high] = widest.limits[j];
    return residual < low - TIE || residual > high + TIE;
  });
  if (along === undefined) {
    model.shown.forEach((j, k) => drawStrip(pictures[k], person, j, isOutside[j]));
    return;
  }
  const { name, range, ticks } = covariates[along];
  const across = { name, ticks, range: rangeOf(range, codes[along], 0) };
  const [first, last] = across.range;
  // The curves were fitted with the most knots at the start, where growth is quickest.
  const steps = Array.from({ length: CURVE_POINTS + 1 }, (_, i) => first + (last - first) * (i / CURVE_POINTS) ** 1.5);
  const places = steps.map((step) => locate(codes.map((code, i) => (i === along ? step : code))));
  const near = rowsNear(person, MOST_ALONG, along);
  model.shown.forEach((j, k) => {
    const curve = (residual) => places.map((own, i) => [steps[i], inUnits(own, j, residual)]);
    const heights = viewedEnds(j).flatMap(curve).map((point) => point[1]);
    const up = responseAxis(j, heights, values[j], 0.08);
    const axes = drawAxes(pictures[k], across, up);
    drawRows(axes, near, (row) => [row.codes[along], row.values[j]]);
    for (const { limits } of regions) {
      axes.shape("polygon", "region", [...curve(limits[j][0]), ...curve(limits[j][1]).reverse()]);
    }
    axes.shape("polyline", "median", curve(margins[j].median));
    axes.shape("polyline", "cut", up.range.map((end) => [codes[along], end]));
    axes.visitor([codes[along], values[j]], isOutside[j]);
  });
}

// Two responses

// Any other responses are held at the person's values, so the point is inside just if they are.
function drawJoint(picture, person, pair) {
  const { place, values, verdict } = person;
  const held = values.map((value, j) => (Number.isNaN(value) ? margins[j].median : standardise(place, j, value)));
  const wide = pair.map((j) => viewedEnds(j).map((end, k) => (Number.isFinite(widest.limits[j][k]) ? 3 * end + (k ? 3 : -3) : end)));
  const edge = outline(place, pair, held, widest, wide);
  const [across, up] = pair.map((j, k) => {
    const ends = viewedEnds(j).map((end) => inUnits(place, j, end));
    return responseAxis(j, [...ends, ...edge.map((point) => point[k])], values[j], 0.15);
  });
  const box = [across, up].map(({ range: [low, high] }, k) => {
    const j = pair[k];
    // A logarithm has no e for 0, so stop within a pixel of it.
    const least = allows(j, low) ? low : allows(j, 0) ? 0 : high / 1000;
    return [least, high].map((end) => standardise(place, j, end));
  });
  const axes = drawAxes(picture, across, up);
  const outlines = regions.map((region) => outline(place, pair, held, region, box));
  for (const points of outlines) axes.shape("polygon", "region", points);
  drawRows(axes, rowsNear(person, MOST_NEAR), (row) => pair.map((j) => row.values[j]));
  if (!outlines.at(-1).length) axes.remark("No region reaches the other values.");
  axes.visitor(pair.map((j) => values[j]), verdict?.isOutside);
}

function drawLegend(legend) {
  const entry = (text, ...marks) => html("li", {}, svg("svg", { viewBox: "-10 -10 20 20" }, ...marks), text);
  const patch = () => svg("rect", { class: "region", x: -8, y: -7, width: 16, height: 14, rx: 3 });
  // The regions are translucent, so each looks like all that lie over it.
  legend.append(...regions.map(({ label }, i) => entry(label, ...regions.slice(i).map(patch))));
  legend.append(entry("this person", visitorMark(false)));
  if (!people) return;
  legend.append(entry("similar people", dotMark(false)), entry("outside their own region", dotMark(true)));
}

// The pictures of a `person`: their `codes`, `parameters`, `verdict` and `values` (NaN if empty).

const MOST_DOTS = 500;
const MOST_NEAR = 200; // Of the dots, those that are not at the very covariates drawn.
const ALIKE = 0.6; // In scales, between the centres of a dot and of the regions drawn.
const CURVE_POINTS = 80;

const replaced = (list, position, value) => list.map((own, i) => (i === position ? value : own));

// The fitted rows, if the page has them

const outsideRows = new Set(people?.outside);
const rows = (people?.labels ?? []).map((label, i) => ({
  label,
  values: people.responses[i],
  codes: people.codes.map((codes) => codes[i]),
  isOutside: outsideRows.has(i),
}));

// The nearest rows of the same categories, leaving aside the covariate `along`. Rows whose centres
// differ much from those drawn are left out, as they would make the regions look wrong.
function rowsNear({ codes, parameters }, along) {
  const distanceOf = (row) =>
    covariates.reduce((sum, { range }, i) => {
      if (i === along || row.codes[i] === codes[i]) return sum;
      return range ? sum + ((row.codes[i] - codes[i]) / (range[1] - range[0])) ** 2 : Infinity;
    }, 0);
  function isAlike(row) {
    row.parameters ??= locate(row.codes);
    const drawn =
      along === undefined ? parameters : locate(replaced(codes, along, row.codes[along]));
    return drawn.every(
      ({ location, scale }, j) => Math.abs(row.parameters[j].location - location) < ALIKE * scale,
    );
  }
  return rows
    .map((row) => ({ row, distance: distanceOf(row) }))
    .filter(({ distance }) => distance < Infinity)
    .sort((a, b) => a.distance - b.distance)
    .slice(0, MOST_DOTS)
    .filter(({ row, distance }, rank) => distance === 0 || (rank < MOST_NEAR && isAlike(row)))
    .map(({ row }) => row);
}

function drawRows(axes, near, pointOf) {
  for (const [i, row] of near.entries()) {
    const values = model.shown.map((j) => `${responses[j].name} ${row.values[j]}`);
    axes.dot(pointOf(row, i), row.isOutside, `${row.label}\n${values.join(", ")}`);
  }
}

// One response

// The e between which to look: the widest limits, or on a harmless side, where the people end.
const viewedEnds = (j) =>
  widest.limits[j].map((limit, end) => (Number.isFinite(limit) ? limit : margins[j].ends[end]));
const limitsAt = (parameters, j, region) =>
  region.limits[j].map((limit) => inUnits(parameters, j, limit));

// A response's axis. It stops at a detection limit, and at 0 where the model allows nothing below,
// unless the `typed` value lies beyond.
function responseAxis(j, values, typed, margin) {
  const range = rangeOf(values, typed, margin);
  const { name, power, side, heap } = responses[j];
  if (power !== 1 && !(typed < 0)) range[0] = Math.max(range[0], 0);
  const hasHeap = heap !== null && range[0] < heap && heap < range[1];
  if (hasHeap && !(side * (typed - heap) < 0)) range[side > 0 ? 0 : 1] = heap;
  return { name, range };
}

function drawStrip(picture, person, j, isOutside) {
  const { parameters, values } = person;
  const ends = viewedEnds(j).map((end) => inUnits(parameters, j, end));
  const across = responseAxis(j, ends, values[j], 0.3);
  const axes = drawAxes(picture, across, { name: "", range: [0, 1], ticks: [] });
  for (const region of regions) {
    const [low, high] = limitsAt(parameters, j, region);
    axes.shape("polygon", "region", [
      [low, 0.1],
      [high, 0.1],
      [high, 0.9],
      [low, 0.9],
    ]);
  }
  const median = inUnits(parameters, j, margins[j].median);
  axes.shape("polyline", "median", [
    [median, 0.1],
    [median, 0.9],
  ]);
  // Steps of the golden ratio spread the dots evenly over the strip's height.
  drawRows(axes, rowsNear(person), (row, i) => [row.values[j], 0.15 + 0.7 * ((0.618 * i) % 1)]);
  axes.visitor([values[j], 0.5], isOutside);
}

// Draws the familiar centile curves of each response along a covariate; strips, if there is none.
function drawAlone(pictures, person, along) {
  const { codes, parameters, values } = person;
  const isOutside = values.map((value, j) => {
    const residual = standardise(parameters, j, value);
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
  const steps = Array.from(
    { length: CURVE_POINTS + 1 },
    (_, i) => first + (last - first) * (i / CURVE_POINTS) ** 1.5,
  );
  const atSteps = steps.map((step) => locate(replaced(codes, along, step)));
  const near = rowsNear(person, along);
  model.shown.forEach((j, k) => {
    const curve = (residual) => atSteps.map((own, i) => [steps[i], inUnits(own, j, residual)]);
    const heights = viewedEnds(j)
      .flatMap(curve)
      .map((point) => point[1]);
    const up = responseAxis(j, heights, values[j], 0.08);
    const axes = drawAxes(pictures[k], across, up);
    for (const { limits } of regions) {
      axes.shape("polygon", "region", [...curve(limits[j][0]), ...curve(limits[j][1]).reverse()]);
    }
    drawRows(axes, near, (row) => [row.codes[along], row.values[j]]);
    axes.shape("polyline", "median", curve(margins[j].median));
    axes.shape(
      "polyline",
      "cut",
      up.range.map((end) => [codes[along], end]),
    );
    axes.visitor([codes[along], values[j]], isOutside[j]);
  });
}

// Two responses

// The e between which to look for a region, which reaches further than its responses' own limits.
function searchedEnds(j) {
  const [low, high] = viewedEnds(j);
  const room = 2 * (high - low) || 1;
  const { side } = responses[j];
  return [side > 0 ? low : low - room, side < 0 ? high : high + room];
}

// Any other responses are held at the person's values, so the point is inside just if they are.
function drawJoint(picture, person, pair) {
  const { parameters, values, verdict } = person;
  const held = values.map((value, j) =>
    Number.isNaN(value) ? margins[j].median : standardise(parameters, j, value),
  );
  const edge = outline(parameters, pair, held, widest, pair.map(searchedEnds));
  const [across, up] = pair.map((j, k) => {
    const ends = viewedEnds(j).map((end) => inUnits(parameters, j, end));
    return responseAxis(j, [...ends, ...edge.map((point) => point[k])], values[j], 0.15);
  });
  const box = [across, up].map(({ range: [low, high] }, k) => {
    const j = pair[k];
    // A logarithm has no e for 0, so stop within a pixel of it.
    const least = allows(j, low) ? low : allows(j, 0) ? 0 : high / 1000;
    return [least, high].map((end) => standardise(parameters, j, end));
  });
  const axes = drawAxes(picture, across, up);
  const outlines = regions.map((region) => outline(parameters, pair, held, region, box));
  for (const points of outlines) axes.shape("polygon", "region", points);
  drawRows(axes, rowsNear(person), (row) => pair.map((j) => row.values[j]));
  if (!outlines.at(-1).length) axes.remark("No region reaches the other values.");
  axes.visitor(
    pair.map((j) => values[j]),
    verdict?.isOutside,
  );
}

function drawLegend(legend) {
  const entry = (text, ...marks) =>
    html("li", {}, svg("svg", { viewBox: "-10 -10 20 20" }, ...marks), text);
  const patch = () => svg("rect", { class: "region", x: -8, y: -7, width: 16, height: 14, rx: 3 });
  // The regions are translucent, so each looks like all that lie over it.
  legend.append(...regions.map(({ label }, i) => entry(label, ...regions.slice(i).map(patch))));
  legend.append(entry("this person", visitorMark(false)));
  if (!people) return;
  legend.append(
    entry("similar people", dotMark(false)),
    entry("outside their own region", dotMark(true)),
  );
}

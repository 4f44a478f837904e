"use strict";
// Draws the cuts that the page holds. Users' text reaches the page only through textContent,
// and reaches Plotly, which reads some HTML, only through plain().

const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);
const plain = (text) =>
  String(text).replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const axis = (name, range) => ({ title: { text: plain(name) }, range, zeroline: false });
const CONFIG = { responsive: true, displaylogo: false, typesetMath: false, showSendToCloud: false };
const RING_POINTS = 48;
const ARROWS = { ArrowLeft: -1, ArrowUp: -1, ArrowRight: 1, ArrowDown: 1 };

const everyRow = data.rows.map((_, i) => i);
const sliders = data.controls.flatMap((control, i) => (control.isMenu ? [] : [i]));
const view = { setting: data.controls.map((control) => control.start), pair: 0, along: sliders[0] };
const cutAt = (setting) => data.cuts[setting.join(",")];

const pointer = { dots: [], shown: -1 };

function rowLines(i) {
  const cells = data.header.map((name, j) => `${name}: ${data.cells[i][j]}`);
  const depth = data.deepest[i] === null ? [] : [`inside τ = ${data.deepest[i]}`];
  if (data.isOutside[i]) depth.push(data.outside);
  return [`row ${data.rows[i]}`, ...cells, ...depth];
}

const hoverTexts = everyRow.map((i) => {
  const [first, ...rest] = rowLines(i).map(plain);
  return [`<b>${first}</b>`, ...rest].join("<br>");
});

// Fixed ranges let the eye follow a region as a slider moves it.
const ranges = data.points.map((values, response) => {
  let [low, high] = [Math.min(...values), Math.max(...values)];
  const reach = (high - low) / 2;
  const [floor, ceiling] = [low - reach, high + reach];
  for (const cut of Object.values(data.cuts)) {
    data.pairs.forEach((pair, p) => {
      for (const outline of cut.outlines[p]) {
        for (const value of outline?.[pair.indexOf(response)] ?? []) {
          low = Math.max(Math.min(low, value), floor);
          high = Math.min(Math.max(high, value), ceiling);
        }
      }
    });
  }
  return [low - 0.04 * (high - low), high + 0.04 * (high - low)];
});

function rowsInGroup() {
  return everyRow.filter((row) =>
    data.controls.every((c, i) => !c.isMenu || c.values[row] === c.codes[view.setting[i]]),
  );
}

// The rows of the chosen categories; of those, the few that are nearest to the sliders.
function rowsNearCut() {
  const rows = rowsInGroup();
  if (!sliders.length) return rows;
  const distance = everyRow.map(() => 0);
  for (const i of sliders) {
    const { codes, values } = data.controls[i];
    const span = codes.at(-1) - codes[0] || 1;
    for (const row of rows) distance[row] += ((values[row] - codes[view.setting[i]]) / span) ** 2;
  }
  const count = Math.min(Math.floor(rows.length / 5), 150);
  const limit = rows.map((row) => distance[row]).sort((a, b) => a - b)[count];
  return rows.filter((row) => distance[row] <= limit);
}

function dots(rows, columns, name, marker) {
  const [x, y, z] = columns.map((values) => rows.map((row) => values[row]));
  const place = z ? { type: "scatter3d", x, y, z } : { type: "scatter", x, y: y ?? x.map(() => -1) };
  const text = rows.map((row) => hoverTexts[row]);
  return { ...place, mode: "markers", name, marker, text, customdata: rows, hoverinfo: "text" };
}

function rowTraces(columns) {
  const near = new Set(rowsNearCut());
  const size = everyRow.length > 1000 ? 4 : 6;
  const isInside = (row) => !data.isOutside[row];
  const nearRows = everyRow.filter((row) => near.has(row));
  const others = everyRow.filter((row) => !near.has(row));
  const cross = { size: size + 3, symbol: "x-thin", line: { width: 1.6, color: "#d55e00" } };
  return [
    dots(others.filter(isInside), columns, "other rows", { size, color: "#d3d7dc" }),
    {
      ...dots(others.filter((row) => !isInside(row)), columns, "", {
        ...cross,
        line: { width: 1.2, color: "#ecc3a4" },
      }),
      showlegend: false,
    },
    dots(nearRows.filter(isInside), columns, others.length ? "rows near this cut" : "rows", {
      size,
      color: "#5b6570",
    }),
    dots(nearRows.filter((row) => !isInside(row)), columns, data.outside, cross),
  ];
}

// On a phone the legend has no room for the shares, which a table gives too.
const shortName = (level) => data.regions[level].split(":")[0];
const legendName = (level) => (byId("flat").clientWidth < 480 ? shortName(level) : data.regions[level]);

function outlineTrace(outline, level) {
  const [x, y] = outline ?? [[], []];
  const color = data.colours[level];
  const closed = (values) => (values.length ? [...values, values[0]] : [null]);
  return {
    type: "scatter",
    x: closed(x),
    y: closed(y ?? x.map(() => level)),
    mode: x.length < 3 ? "lines+markers" : "lines",
    fill: "toself",
    fillcolor: `${color}12`,
    line: { color, width: 2.5 },
    name: legendName(level) + (outline && !x.length ? " (empty here)" : ""),
    hoverinfo: "skip",
  };
}

function drawFlat() {
  const pair = data.pairs[view.pair];
  const [xaxis, yaxis] = pair.map((i) => axis(data.responses[i], [...ranges[i]]));
  const traces = [
    ...rowTraces(pair.map((i) => data.points[i])),
    ...cutAt(view.setting).outlines[view.pair].map(outlineTrace),
  ];
  const layout = {
    xaxis,
    yaxis: yaxis ?? { visible: false, range: [-2, data.regions.length] },
    legend: { orientation: "h", y: -0.16, yanchor: "top" },
    margin: { t: 30, r: 10, b: 130, l: 60 },
    hovermode: "closest",
    uirevision: `pair ${view.pair}`,
  };
  // The keys reach the rows near the cut first, and of those, the ones outside.
  pointer.dots = [3, 2, 1, 0].flatMap((curveNumber) =>
    traces[curveNumber].customdata.map((row, pointNumber) => ({ row, curveNumber, pointNumber })),
  );
  pointer.shown = -1;
  byId("readout").textContent = "";
  return Plotly.react("flat", traces, layout, CONFIG);
}

// A dot's row can be read by touch and by keyboard, as well as by hovering.
function listenToFlat() {
  const tell = (row) => (byId("readout").textContent = rowLines(row).join(", "));
  byId("flat").on("plotly_click", ({ points }) => tell(points[0].customdata));
  byId("flat").addEventListener("keydown", (event) => {
    if (!(event.key in ARROWS)) return;
    event.preventDefault();
    const wanted = pointer.shown + ARROWS[event.key];
    pointer.shown = Math.min(Math.max(wanted, 0), pointer.dots.length - 1);
    const { row, ...point } = pointer.dots[pointer.shown];
    Plotly.Fx.hover("flat", [point]);
    tell(row);
  });
}

function surface([x, y, z], [i, j, k], level) {
  const look = { color: data.colours[level], opacity: 0.2 + (0.25 * level) / data.regions.length };
  return { type: "mesh3d", x, y, z, i, j, k, ...look, hoverinfo: "skip" };
}

function wire([x, y, z], color, width) {
  const mode = x.length < 4 ? "lines+markers" : "lines";
  const marker = { size: 3 };
  return { type: "scatter3d", x, y, z, mode, marker, line: { color, width }, hoverinfo: "skip" };
}

// A polygon's extreme corners in fixed directions, so that neighbouring cuts can be joined.
function ring([xs, ys]) {
  const [width, height] = [xs, ys].map((values) => Math.max(...values) - Math.min(...values) || 1);
  return Array.from({ length: RING_POINTS }, (_, step) => {
    const angle = (2 * Math.PI * step) / RING_POINTS;
    const reach = xs.map((x, c) => (x * Math.cos(angle)) / width + (ys[c] * Math.sin(angle)) / height);
    const corner = reach.indexOf(Math.max(...reach));
    return [xs[corner], ys[corner]];
  });
}

function tubeTraces(level) {
  const { codes } = data.controls[view.along];
  const [corners, triangles] = [[[], [], []], [[], [], []]];
  const push = (columns, values) => values.forEach((value, c) => columns[c].push(value));
  let isJoined = false;
  codes.forEach((code, position) => {
    const setting = view.setting.map((kept, i) => (i === view.along ? position : kept));
    const outline = cutAt(setting)?.outlines[0][level];
    if (!outline?.[0].length) return void (isJoined = false);
    const first = corners[0].length;
    ring(outline).forEach((corner, step) => {
      push(corners, [code, ...corner]);
      const [here, next] = [first + step, first + ((step + 1) % RING_POINTS)];
      if (!isJoined) return;
      push(triangles, [here, next, here - RING_POINTS]);
      push(triangles, [next, next - RING_POINTS, here - RING_POINTS]);
    });
    isJoined = true;
  });
  const [y, z] = cutAt(view.setting).outlines[0][level].map((v) => [...v, ...v.slice(0, 1)]);
  const cut = wire([y.map(() => codes[view.setting[view.along]]), y, z], data.colours[level], 6);
  return triangles[0].length ? [surface(corners, triangles, level), cut] : [cut];
}

function drawSolid() {
  const isTube = data.responses.length === 2 && sliders.length > 0;
  if (!isTube && data.responses.length !== 3) return null;
  const along = data.controls[view.along];
  const axes = data.responses.map((name, i) => axis(name, [...ranges[i]]));
  const [xaxis, yaxis, zaxis] = isTube ? [axis(along.name), ...axes] : axes;
  if (isTube && along.isTime) {
    const ticks = [0, along.codes.length >> 1, along.codes.length - 1];
    xaxis.tickvals = ticks.map((i) => along.codes[i]);
    xaxis.ticktext = ticks.map((i) => plain(along.labels[i]));
  }
  const shapes = isTube
    ? data.regions.flatMap((_, level) => tubeTraces(level))
    : cutAt(view.setting).meshes.flatMap((mesh, level) => {
        if (!mesh) return [];
        if (mesh.triangles) return [surface(mesh.corners, mesh.triangles, level)];
        return [{ ...wire(mesh.corners, data.colours[level], 6), mode: "markers" }];
      });
  const rows = isTube ? rowsInGroup() : rowsNearCut();
  const color = rows.map((row) => (data.isOutside[row] ? "#d55e00" : "#7b8590"));
  const columns = isTube ? [along.values, ...data.points] : data.points;
  const layout = {
    title: { text: `The ${isTube ? "tubes" : "regions"} in 3-D: drag to turn`, font: { size: 14 } },
    scene: { xaxis, yaxis, zaxis, aspectmode: "cube", camera: { eye: { x: 1, y: -2.15, z: 0.7 } } },
    showlegend: false,
    margin: { t: 40, r: 0, b: 0, l: 0 },
    uirevision: "camera",
  };
  const traces = [dots(rows, columns, "rows", { size: rows.length > 500 ? 1.2 : 2, color }), ...shapes];
  return Plotly.react("solid", traces, layout, CONFIG);
}

function describeCut() {
  const { sizes, limits, remarks } = cutAt(view.setting);
  const named = (text, level) => `${text} for ${shortName(level)}`;
  const each = (limits ?? sizes)?.map(named);
  const subject = limits ? "limits are" : `${data.sizeWord} is`;
  byId("sizes").textContent = each ? `The ${subject} ${each.join(", ")}.` : "";
  byId("remarks").textContent = remarks.join(" ");
}

function drawAll() {
  return Promise.all([drawFlat(), drawSolid()]).then(() => (document.body.dataset.ready = "yes"));
}

// The outlines follow a slider at once. The dots and the 3-D picture wait until it rests.
let pending;
function redraw() {
  delete document.body.dataset.ready;
  describeCut();
  const outlines = cutAt(view.setting).outlines[view.pair].map(outlineTrace);
  const first = byId("flat").data.length - outlines.length;
  const frame = {
    data: outlines.map(({ x, y }) => ({ x, y })),
    traces: outlines.map((_, level) => first + level),
  };
  const atOnce = { mode: "immediate", transition: { duration: 0 }, frame: { duration: 0, redraw: false } };
  // Plotly rejects a frame that a newer one overtakes.
  Plotly.animate("flat", frame, atOnce).catch(() => {});
  clearTimeout(pending);
  pending = setTimeout(drawAll, 200);
}

// No browser may restore a control on Back, as the pictures would not hear of it.
function addControl(name, control, ...more) {
  const label = document.createElement("label");
  control.setAttribute("autocomplete", "off");
  label.append(name, control, ...more);
  byId("controls").append(label);
}

function menu(labels, onChange) {
  const select = document.createElement("select");
  select.append(...labels.map((label, i) => new Option(label, i)));
  select.addEventListener("change", () => onChange(Number(select.value)));
  return select;
}

function slider(steps, onChange) {
  const input = Object.assign(document.createElement("input"), { type: "range", max: steps - 1 });
  input.addEventListener("input", () => onChange(Number(input.value)));
  return input;
}

const showSettings = data.controls.map((control, i) => {
  const onChange = (position) => {
    view.setting[i] = position;
    if (!cutAt(view.setting)) {
      view.setting = data.controls.map((other, k) => (k === i ? position : other.start));
    }
    if (!data.isGrid && !control.isMenu) view.along = i;
    showSettings.forEach((show) => show());
    redraw();
  };
  const input = control.isMenu ? menu(control.labels, onChange) : slider(control.codes.length, onChange);
  const output = document.createElement("output");
  addControl(control.name, input, ...(control.isMenu ? [] : [output]));
  return () => {
    input.value = view.setting[i];
    output.textContent = control.labels[view.setting[i]];
    input.setAttribute("aria-valuetext", output.textContent);
  };
});

function addViewMenu(name, labels, choose) {
  addControl(
    name,
    menu(labels, (position) => {
      choose(position);
      redraw();
    }),
  );
}

// Controls that move one at a time cannot reach the cuts that the command printed.
if (!data.isGrid) {
  const words = (setting) => data.controls.map((c, i) => `${c.name} = ${c.labels[setting[i]]}`);
  const labels = data.printed.map((setting) => words(setting).join(", "));
  const printed = menu(labels, (position) => {
    view.setting = [...data.printed[position]];
    showSettings.forEach((show) => show());
    redraw();
  });
  addControl("Printed cut", printed);
  showSettings.push(() => {
    printed.selectedIndex = data.printed.findIndex((own) => cutAt(own) === cutAt(view.setting));
  });
}
if (data.pairs.length > 1) {
  const labels = data.pairs.map((pair) => pair.map((i) => data.responses[i]).join(" and "));
  addViewMenu("Pair", labels, (position) => (view.pair = position));
}
if (data.responses.length === 2 && sliders.length > 1 && data.isGrid) {
  const labels = sliders.map((i) => data.controls[i].name);
  addViewMenu("Tube along", labels, (position) => (view.along = sliders[position]));
}
byId("hint").textContent = [
  data.isGrid ? "" : "With this many covariates, moving one control puts the others back.",
  everyRow.length < data.nRows
    ? `Only ${everyRow.length.toLocaleString("en")} of ${data.nRows.toLocaleString("en")} rows are drawn.`
    : "",
]
  .join(" ")
  .trim();

showSettings.forEach((show) => show());
describeCut();
// Both pictures must have their place on the page before either measures itself.
if (data.responses.length === 3 || (data.responses.length === 2 && sliders.length)) {
  byId("solid").append(document.createElement("span"));
}
fitTables();
window.addEventListener("resize", fitTables);
drawAll().then(listenToFlat);

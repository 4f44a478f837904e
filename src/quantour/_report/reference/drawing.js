// Elements, and axes to draw on. Users' text reaches the page only as text nodes and attributes.

const byId = (id) => document.getElementById(id);

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

const html = (tag, attributes = {}, ...children) =>
  filled(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS(byId("picture").namespaceURI, tag), attributes, children);

// A screen reader repeats a live region whenever it is written to.
function say(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

const withMinus = (text) => text.replace(/^-/, "−");
const shortened = (text, width) => (text.length > width ? `${text.slice(0, width - 1)}…` : text);

// A number, to the digits that matter among values a `step` apart.
function roundedText(value, step) {
  if (Math.abs(value) < 1e-6 * step) return "0";
  const digits = Math.floor(Math.log10(Math.abs(value))) - Math.floor(Math.log10(step)) + 1;
  return withMinus(String(Number(value.toPrecision(clip(digits || 2, 2, 14)))));
}

function roundTicks([low, high], most) {
  const least = (high - low) / Math.max(most, 2);
  const power = 10 ** Math.floor(Math.log10(least));
  const step = [1, 2, 5, 10].find((factor) => factor * power >= least) * power;
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => {
    const value = (first + i) * step;
    return [value, roundedText(value, step / 10)];
  });
}

// A range that holds all `values` with a margin, and `extra` too unless that is far away.
function rangeOf(values, extra, margin) {
  let low = Math.min(...values);
  let high = Math.max(...values);
  const span = high - low || Math.abs(high) || 1;
  if (Number.isFinite(extra)) {
    low = clip(extra, low - 2 * span, low);
    high = clip(extra, high, high + 2 * span);
  }
  const room = margin * Math.max(high - low, span);
  return [low - room, high + room];
}

const LETTER = 7.5; // A digit's width in pixels, or a little more.
const visitorMark = (isOutside, attributes) =>
  svg("path", {
    class: isOutside ? "visitor outside" : "visitor",
    d: "M0-9L9 0L0 9L-9 0Z",
    ...attributes,
  });
const dotMark = (isOutside, attributes, ...children) =>
  svg(
    "circle",
    { class: isOutside ? "dot outside" : "dot", r: isOutside ? 3 : 2.4, ...attributes },
    ...children,
  );

// Clears a picture and draws two axes, each a `name`, a `range` and perhaps its own `ticks`.
// Gives the functions that draw on them, in the data's units.
function drawAxes(picture, across, up) {
  const { width, height } = picture.getBoundingClientRect();
  const upTicks = up.ticks ?? roundTicks(up.range, height / 32);
  const left = up.name ? 30 + LETTER * Math.max(...upTicks.map(([, text]) => text.length)) : 10;
  const right = width - 10;
  const top = 10;
  const bottom = height - 42;
  const scale =
    ([low, high], from, to) =>
    (value) =>
      from + ((value - low) / (high - low)) * (to - from);
  const x = scale(across.range, left, right);
  const y = scale(up.range, bottom, top);
  const pixels = ([a, b]) => [clip(x(a), left, right), clip(y(b), top, bottom)];
  const isVisible = ([a, b]) => a === clip(a, ...across.range) && b === clip(b, ...up.range);
  const add = (...parts) => picture.appendChild(svg(...parts));
  const label = (text, attributes) => add("text", { "text-anchor": "middle", ...attributes }, text);

  // The frame hides the line where a region runs off the picture, which would look like a limit.
  const frame = svg("path", { class: "frame", d: `M${left} ${top}H${right}V${bottom}H${left}Z` });

  picture.setAttribute("viewBox", `0 0 ${width} ${height}`); // So that it shrinks to fit paper.
  picture.replaceChildren();
  let free = 0; // Where the last label ended.
  for (const [value, text] of across.ticks ?? roundTicks(across.range, width / 60)) {
    add("line", { class: "grid", x1: x(value), x2: x(value), y1: top, y2: bottom });
    const half = (LETTER * text.length) / 2;
    if (x(value) - half < free || x(value) + half > width) continue;
    label(text, { x: x(value), y: bottom + 16 });
    free = x(value) + half + LETTER;
  }
  for (const [value, text] of upTicks) {
    add("line", { class: "grid", x1: left, x2: right, y1: y(value), y2: y(value) });
    label(text, { x: left - 6, y: y(value) + 4, "text-anchor": "end" });
  }
  label(shortened(across.name, (right - left) / LETTER), {
    class: "name",
    x: (left + right) / 2,
    y: height - 6,
  });
  const turned = `translate(13 ${(top + bottom) / 2}) rotate(-90)`;
  label(shortened(up.name, (bottom - top) / LETTER), { class: "name", transform: turned });

  return {
    shape(tag, look, points) {
      add(tag, {
        class: look,
        points: points
          .flatMap(pixels)
          .map((value) => value.toFixed(1))
          .join(" "),
      });
      if (tag === "polygon") picture.append(frame);
    },
    dot(point, isOutside, title) {
      if (!isVisible(point)) return;
      picture.append(
        dotMark(isOutside, { cx: x(point[0]), cy: y(point[1]) }, svg("title", {}, title)),
      );
    },
    visitor(point, isOutside) {
      if (point.some(Number.isNaN)) return;
      const [a, b] = pixels(point);
      picture.append(visitorMark(isOutside, { transform: `translate(${a} ${b})` }));
      if (isVisible(point)) return;
      label("off the scale", {
        x: clip(a, left + 45, right - 45),
        y: b + (b < height / 2 ? 24 : -14),
      });
    },
    remark: (text) => label(text, { class: "name", x: (left + right) / 2, y: (top + bottom) / 2 }),
  };
}

// Axes to draw on, and the marks of people.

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
const visitorMark = (isOutside, size = 9) =>
  svg("path", {
    class: isOutside ? "visitor outside" : "visitor",
    d: `M0 ${-size}L${size} 0L0 ${size}L${-size} 0Z`,
    "stroke-width": size / 4.5,
  });
const dotMark = (isOutside) =>
  svg("circle", { class: isOutside ? "dot outside" : "dot", r: isOutside ? 3 : 2.4 });

function legendEntry(text, ...marks) {
  return html("li", {}, svg("svg", { viewBox: "-10 -10 20 20" }, ...marks), text);
}

// The regions are translucent, so each looks like all that lie over it.
function regionEntries() {
  const patch = () => svg("rect", { class: "region", x: -8, y: -7, width: 16, height: 14, rx: 3 });
  return regions.map(({ label }, i) => legendEntry(label, ...regions.slice(i).map(patch)));
}

// Clears a picture and draws two axes, each a `name`, a `range` and perhaps its own `ticks`.
// Gives the functions that draw on them, in the data's units.
function drawAxes(picture, across, up) {
  const { width, height } = picture.getBoundingClientRect();
  const upTicks = up.ticks ?? roundTicks(up.range, height / 32);
  const left = (up.name ? 30 : 10) + LETTER * Math.max(0, ...upTicks.map(([, own]) => own.length));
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
  clearPicture(picture);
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
          .filter((point) => !point.some(Number.isNaN))
          .flatMap(pixels)
          .map((value) => value.toFixed(1))
          .join(" "),
      });
      if (tag === "polygon") picture.append(frame);
    },
    // A `target` has the `text` that tells of the mark, and what it can `choose`.
    mark(node, point, target) {
      if (point.some(Number.isNaN)) return;
      const at = pixels(point);
      picture.append(filled(node, { transform: `translate(${at.join(" ")})` }, []));
      if (target) addTarget(picture, node, { ...target, at });
    },
    // A cell beyond a detection limit has a tail, which runs the way of its `sides`.
    visitor(point, sides, isOutside) {
      if (point.some(Number.isNaN)) return;
      sides.forEach((side, k) => {
        if (side) this.shape("polyline", "tail", [point, replaced(point, k, side * Infinity)]);
      });
      this.mark(visitorMark(isOutside), point);
      if (isVisible(point)) return;
      const [a, b] = pixels(point);
      label("off the scale", {
        x: clip(a, left + 45, right - 45),
        y: b + (b < height / 2 ? 24 : -14),
      });
    },
    isVisible,
  };
}

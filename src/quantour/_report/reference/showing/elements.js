// Elements, and numbers as text. Users' text reaches the page only as text nodes and attributes.

const byId = (id) => document.getElementById(id);

const SVG = byId("blank").content.querySelector("svg").namespaceURI;

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

const html = (tag, attributes = {}, ...children) =>
  filled(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS(SVG, tag), attributes, children);

function button(text, onClick) {
  const node = html("button", { type: "button" }, text);
  node.addEventListener("click", onClick);
  return node;
}

// A screen reader repeats a live region whenever it is written to.
function say(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

const withMinus = (text) => text.replace(/^-/, "−");
const breakable = (name) => name.split(/(?<=_)/).flatMap((part) => [part, html("wbr")]);
const shortened = (text, width) => (text.length > width ? `${text.slice(0, width - 1)}…` : text);

// A number, to the digits that matter among values a `step` apart.
function roundedText(value, step) {
  if (Math.abs(value) < 1e-6 * step) return "0";
  const digits = Math.floor(Math.log10(Math.abs(value))) - Math.floor(Math.log10(step)) + 1;
  return withMinus(String(Number(value.toPrecision(clip(digits || 2, 2, 14)))));
}

function fixed(value, decimals) {
  if (Number.isNaN(value)) return "–";
  if (isInfinite(value)) return value > 0 ? "∞" : "−∞";
  const text = Math.abs(value) < 1e6 ? value.toFixed(decimals) : value.toPrecision(2);
  return withMinus(text.replace(/^-(?=[0.]+$)/, ""));
}

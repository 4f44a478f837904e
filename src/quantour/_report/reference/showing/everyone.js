// People by responses: a line for each fitted row, the most unusual first, coloured by z.

const LINE_HEIGHT = 8; // In pixels.
const FULL_COLOUR = 4; // The z from which a cell has it.
const [LOW_COLOUR, HIGH_COLOUR, EMPTY_COLOUR] = ["0 114 178", "213 94 0", "128 128 128"];
const MOST_HEADINGS = 20;

function colourOf(z) {
  if (Number.isNaN(z)) return `rgb(${EMPTY_COLOUR} / 0.45)`;
  const strength = Math.min(Math.abs(z) / FULL_COLOUR, 1) ** 2;
  return `rgb(${z < 0 ? LOW_COLOUR : HIGH_COLOUR} / ${strength.toFixed(3)})`;
}

const scoresOf = ({ cut, cells }) =>
  chart.margins.map((margin, j) => middleOf(scoreCell(margin, marginAt(margin, cut), cells[j])));

// A few lines at a time, so that typing is never held up.
function paintFrom(canvas, first) {
  const paint = canvas.getContext("2d");
  const last = Math.min(first + Math.ceil(2000 / names.length), rankedRows.length);
  for (let line = first; line < last; line++) {
    scoresOf(rankedRows[line]).forEach((z, j) => {
      paint.fillStyle = colourOf(z);
      paint.fillRect(j, line, 1, 1);
    });
  }
  if (last < rankedRows.length) setTimeout(paintFrom, 0, canvas, last);
  else canvas.toggleAttribute("data-painted", true);
}

function drawEveryone(figure) {
  const [canvas, cursor] = ["canvas", ".cursor"].map((own) => figure.querySelector(own));
  let [line, column] = [-1, 0];
  function moveTo(newLine, newColumn) {
    line = clip(newLine, 0, rankedRows.length - 1);
    column = clip(newColumn, 0, names.length - 1);
    const share = 100 / names.length;
    cursor.hidden = false;
    cursor.style = `top: ${line * LINE_HEIGHT}px; left: ${column * share}%; width: ${share}%`;
    cursor.scrollIntoView({ block: "nearest" });
    const target = rowTarget(rankedRows[line], [column]);
    const z = fixed(scoresOf(rankedRows[line])[column], 2);
    readOut(figure, { ...target, text: `${target.text} z = ${z}.` });
  }
  canvas.addEventListener("click", ({ offsetX, offsetY }) => {
    const across = (offsetX / canvas.clientWidth) * names.length;
    moveTo(Math.floor(offsetY / LINE_HEIGHT), Math.floor(across));
  });
  canvas.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && line >= 0) showRow(rankedRows[line]);
    if (!(event.key in ARROWS)) return;
    event.preventDefault();
    const step = ARROWS[event.key];
    if (/Up|Down/.test(event.key)) moveTo(line + step, column);
    else moveTo(line, column + step);
  });

  const step = Math.ceil(names.length / MOST_HEADINGS);
  const headings = fitted(names, 18).map((name, j) => html("span", {}, j % step ? "" : name));
  figure.querySelector(".headings").append(...headings);
  const key = (z, text) => html("li", {}, html("i", { style: `background: ${colourOf(z)}` }), text);
  const keys = [-4, -3, -2, 2, 3, 4].map((z) => key(z, `z = ${fixed(z, 0)}`));
  figure.querySelector(".legend").append(...keys, key(NaN, "empty"));
  Object.assign(canvas, { width: names.length, height: rankedRows.length });
  canvas.style.height = `${rankedRows.length * LINE_HEIGHT}px`;
  setTimeout(paintFrom, 0, canvas, 0);
}

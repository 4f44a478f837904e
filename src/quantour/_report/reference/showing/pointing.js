// Reading a picture's marks by touch and by keyboard, as well as by hovering.

const FINGER = 30; // How far from a mark a tap may fall, in pixels.
const ARROWS = { ArrowLeft: -1, ArrowUp: -1, ArrowRight: 1, ArrowDown: 1 };

const pointers = new Map(); // For each picture: its `targets`, and the position of the one `shown`.

// Tells of a target under its figure, with a button that chooses it.
function readOut(figure, { text, offer, choose } = {}) {
  const parts = text ? [text, " ", button(offer, choose)] : [];
  figure.querySelector(".readout").replaceChildren(...parts);
}

function pointAt(picture, position) {
  const pointer = pointers.get(picture);
  const target = pointer.targets[position];
  pointer.shown = target ? position : -1;
  picture.querySelector(".ring")?.remove();
  if (target)
    picture.append(svg("circle", { class: "ring", r: 8, cx: target.at[0], cy: target.at[1] }));
  readOut(picture.parentNode, target);
}

function clearPicture(picture) {
  picture.replaceChildren();
  pointers.set(picture, { targets: [] });
  pointAt(picture, -1);
}

function addTarget(picture, node, target) {
  node.append(svg("title", {}, target.text));
  pointers.get(picture).targets.push(target);
}

function listenTo(picture) {
  clearPicture(picture);
  picture.addEventListener("click", ({ clientX, clientY }) => {
    const { left, top } = picture.getBoundingClientRect();
    const nearness = pointers
      .get(picture)
      .targets.map(({ at }) => -Math.hypot(left + at[0] - clientX, top + at[1] - clientY));
    pointAt(picture, Math.max(...nearness) > -FINGER ? argmax(nearness) : -1);
  });
  picture.addEventListener("keydown", (event) => {
    const { targets, shown } = pointers.get(picture);
    if (event.key === "Enter") targets[shown]?.choose();
    if (!(event.key in ARROWS && targets.length)) return;
    event.preventDefault();
    pointAt(picture, clip(shown + ARROWS[event.key], 0, targets.length - 1));
  });
}

// A figure has a place for `menus`, a `picture`, a `legend` and a `caption`.
function addFigure(parent, id) {
  const figure = byId("blank").content.firstElementChild.cloneNode(true);
  const [menus, picture, , legend, caption] = figure.children;
  figure.id = id;
  caption.id = `${id}-caption`;
  picture.setAttribute("aria-labelledby", caption.id);
  byId(parent).append(figure);
  listenTo(picture);
  return { menus, picture, legend, caption };
}

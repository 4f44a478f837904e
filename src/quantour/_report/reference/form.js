// The fields that a visitor fills in, and the pictures' menus.

const isJoint = responses.length > 1;
// The covariates to draw curves along: not categories, nor numbers with as few values as a code.
const numeric = covariates.flatMap(({ stops }, i) => (stops?.length > 4 ? [i] : []));

// Fields. Each has a `control`, `read()` for its code, and `set(text)`.

let fieldCount = 0;
function addField(parent, name, control, ...more) {
  control.id = `field-${fieldCount++}`;
  const label = html("label", { for: control.id }, name);
  byId(parent).append(html("div", { class: "field" }, label, control, ...more));
}

function menuField(parent, name, texts) {
  const control = html(
    "select",
    { autocomplete: "off" },
    ...texts.map((text) => html("option", {}, text)),
  );
  addField(parent, name, control);
  return {
    name,
    control,
    read: () => control.selectedIndex,
    set: (text) => (control.selectedIndex = texts.indexOf(text)),
  };
}

function textField(parent, name, kind, isPositive, ...more) {
  const note = html("p", { class: "bad", id: `problem-${fieldCount}` });
  // Some phones' number pads have no minus sign.
  const inputmode = kind === "number" && isPositive ? "decimal" : "text";
  const control = html("input", {
    type: "text",
    inputmode,
    autocomplete: "off",
    "aria-describedby": note.id,
  });
  addField(parent, name, control, note, ...more);
  function read() {
    const { code, problem } = readTyped(control.value, kind);
    say(note, problem);
    control.setAttribute("aria-invalid", Boolean(problem));
    return code;
  }
  return { name, control, read, set: (text) => (control.value = text) };
}

// The slider only types into the field, which can also take any value between or beyond its stops.
function sliderField({ name, kind, range, stops }) {
  const slider = html("input", {
    type: "range",
    max: stops.length - 1,
    "aria-label": `${name}, slider`,
  });
  const field = textField("covariates", name, kind, range[0] >= 0, slider);
  const codes = stops.map((text) => readTyped(text, kind).code);
  slider.addEventListener("input", () => field.set(stops[slider.value]));
  function read() {
    const code = field.read();
    const nearness = codes.map((stop) => -Math.abs(stop - clip(code, ...range)));
    if (!Number.isNaN(code)) slider.value = argmax(nearness);
    slider.setAttribute("aria-valuetext", stops[slider.value]);
    return code;
  }
  return { ...field, read };
}

const covariateFields = covariates.map((covariate) => {
  const { name, levels, start } = covariate;
  const field = levels ? menuField("covariates", name, levels) : sliderField(covariate);
  field.set(start);
  return field;
});
const startPlace = locate(covariateFields.map((field) => field.read()));
const responseFields = [];
for (const j of model.shown) {
  const isPositive = inUnits(startPlace, j, margins[j].ends[0]) >= 0;
  responseFields[j] = textField("responses", responses[j].name, "number", isPositive);
}

const shownNames = model.shown.map((j) => responses[j].name);
const axisMenus =
  responses.length > 2 ? ["across", "up"].map((name) => menuField("axes", name, shownNames)) : [];
const alongNames = numeric.map((i) => covariates[i].name);
const alongMenu = numeric.length > 1 && menuField(isJoint ? "along" : "axes", "along", alongNames);

let pair = [0, 1]; // The responses on the picture's axes, as positions in `shownNames`.
axisMenus.forEach(({ control, read }, k) => {
  control.selectedIndex = k;
  control.addEventListener("input", () => {
    pair = pair[1 - k] === read() ? [pair[1], pair[0]] : axisMenus.map((menu) => menu.read());
    axisMenus[1 - k].control.selectedIndex = pair[1 - k];
  });
});

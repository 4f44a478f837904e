// The fields that a visitor fills in. Each has a `name`, a `control`, `text()`, `set(text)`, and
// `show(problem, code)` for how its text was read.
// No browser may restore a control on Back, as the rest of the page would not hear of it.

let fieldCount = 0;
function addField(parent, name, control, ...more) {
  filled(control, { id: `field-${fieldCount++}`, autocomplete: "off" }, []);
  const label = html("label", { for: control.id }, ...breakable(name));
  parent.append(html("div", { class: "field" }, label, control, ...more));
  return control;
}

const menuOf = (texts) => html("select", {}, ...texts.map((text) => html("option", {}, text)));
const addMenu = (parent, name, texts) => addField(parent, name, menuOf(texts));

function notedField(parent, column, control, ...more) {
  const note = html("p", { id: `problem-${fieldCount}` });
  addField(byId(parent), column.name, control, note, ...more);
  function show(problem) {
    const text = control.value.trim();
    const isCode = text && !column.levels && meansMissing(text, column);
    say(note, isCode ? `${text} counts as missing.` : problem);
    note.className = problem ? "bad" : "quiet";
    filled(control, { "aria-invalid": Boolean(problem), "aria-describedby": note.id }, []);
  }
  const set = (text) => (control.value = text);
  return { name: column.name, control, text: () => control.value.trim(), set, show };
}

// A pasted text that is no level leaves the menu blank.
function menuField(setting) {
  const control = menuOf(setting.levels);
  let pasted;
  function set(text) {
    pasted = text;
    control.selectedIndex = matchOf(text, setting.levels);
  }
  const text = () => setting.levels[control.selectedIndex] ?? pasted;
  return { ...notedField("covariates", setting, control), text, set };
}

// Some phones' number pads have no minus sign, and none has a "<".
const textBox = (needsOnlyDigits) =>
  html("input", { type: "text", inputmode: needsOnlyDigits ? "decimal" : "text" });

// The slider only types into the field, which can also take any value between or beyond its stops.
function sliderField(setting) {
  const { name, kind, range, stops } = setting;
  const slider = html("input", {
    type: "range",
    max: stops.length - 1,
    autocomplete: "off",
    "aria-label": `${name}, slider`,
  });
  const box = textBox(kind === "number" && range[0] >= 0);
  const field = notedField("covariates", setting, box, slider);
  const codes = stops.map((text) => readTyped(text, kind).code);
  slider.addEventListener("input", () => field.set(stops[slider.value]));
  function show(problem, code) {
    field.show(problem);
    const nearness = codes.map((stop) => -Math.abs(stop - clip(code, ...range)));
    if (!Number.isNaN(code)) slider.value = argmax(nearness);
    slider.setAttribute("aria-valuetext", stops[slider.value]);
  }
  return { ...field, show };
}

const startingCut = cutOf(settings.map((setting) => readSetting(setting.start, setting).code));
const fields = [
  ...covariates.map((covariate) => (covariate.levels ? menuField : sliderField)(covariate)),
  ...(time ? [notedField("covariates", time, textBox(false))] : []),
  ...responses.map((response, j) => {
    const isPositive = drawnAt(j, marginAt(chart.margins[j], startingCut), -FAR_END) >= 0;
    return notedField("responses", response, textBox(isPositive && !response.isCensored));
  }),
];
settings.forEach(({ start }, k) => fields[k].set(start));

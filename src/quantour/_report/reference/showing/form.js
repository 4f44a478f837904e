// The fields that a visitor fills in. Each has a `name`, a `control`, `read()` and `set(text)`.
// No browser may restore a control on Back, as the rest of the page would not hear of it.

let fieldCount = 0;
function addField(parent, name, control, ...more) {
  filled(control, { id: `field-${fieldCount++}`, autocomplete: "off" }, []);
  const label = html("label", { for: control.id }, ...breakable(name));
  parent.append(html("div", { class: "field" }, label, control, ...more));
}

function addMenu(parent, name, texts, ...more) {
  const control = html("select", {}, ...texts.map((text) => html("option", {}, text)));
  addField(parent, name, control, ...more);
  return control;
}

// Gives the note under a control, and the function that words a problem there.
function problemNote() {
  const note = html("p", { class: "bad", id: `problem-${fieldCount}` });
  function complain(control, problem) {
    say(note, problem);
    filled(control, { "aria-invalid": Boolean(problem), "aria-describedby": note.id }, []);
  }
  return [note, complain];
}

const hasProblem = ({ control }) => control.getAttribute("aria-invalid") === "true";

// The position of a level or a name. An exact match wins over one apart from case and spacing.
function matchOf(text, choices) {
  if (choices.includes(text)) return choices.indexOf(text);
  const isSame = (own) => fold(own) === fold(text) || readNumber(own) === readNumber(text.trim());
  const found = positions(choices, isSame);
  return found.length === 1 ? found[0] : -1;
}

function menuField(covariate) {
  const { name, levels, codes } = covariate;
  const [note, complain] = problemNote();
  const control = addMenu(byId("covariates"), name, levels, note);
  function set(text) {
    control.selectedIndex = matchOf(text, levels);
    const isUnknown = control.selectedIndex < 0 && !meansMissing(text, covariate);
    complain(control, isUnknown ? `The reference has no ${name} “${text}”.` : "");
  }
  control.addEventListener("input", () => complain(control, ""));
  return { name, control, read: () => codes[control.selectedIndex] ?? NaN, set };
}

// Some phones' number pads have no minus sign, and none has a "<".
function textField(parent, column, reader, needsOnlyDigits, ...more) {
  const [note, complain] = problemNote();
  const control = html("input", { type: "text", inputmode: needsOnlyDigits ? "decimal" : "text" });
  addField(byId(parent), column.name, control, note, ...more);
  function read() {
    const found = reader(control.value, column);
    const text = control.value.trim();
    complain(control, found.problem);
    note.className = found.problem ? "bad" : "quiet";
    if (text && meansMissing(text, column)) say(note, `${text} counts as missing.`);
    return found;
  }
  return { name: column.name, control, read, set: (text) => (control.value = text) };
}

// The slider only types into the field, which can also take any value between or beyond its stops.
function sliderField(covariate) {
  const { name, kind, range, stops } = covariate;
  const slider = html("input", {
    type: "range",
    max: stops.length - 1,
    autocomplete: "off",
    "aria-label": `${name}, slider`,
  });
  const needsOnlyDigits = kind === "number" && range[0] >= 0;
  const field = textField("covariates", covariate, readCovariate, needsOnlyDigits, slider);
  const codes = stops.map((text) => readTyped(text, kind).code);
  slider.addEventListener("input", () => field.set(stops[slider.value]));
  function read() {
    const { code } = field.read();
    const nearness = codes.map((stop) => -Math.abs(stop - clip(code, ...range)));
    if (!Number.isNaN(code)) slider.value = argmax(nearness);
    slider.setAttribute("aria-valuetext", stops[slider.value]);
    return code;
  }
  return { ...field, read };
}

const covariateFields = covariates.map((covariate) => {
  const field = covariate.levels ? menuField(covariate) : sliderField(covariate);
  field.set(covariate.start);
  return field;
});
const startingCut = cutOf(covariateFields.map((field) => field.read()));
const responseFields = responses.map((response, j) => {
  const isPositive = drawnAt(j, marginAt(chart.margins[j], startingCut), -FAR_END) >= 0;
  return textField("responses", response, readResponse, isPositive && !response.isCensored);
});
const fields = [...covariateFields, ...responseFields];

// Whenever the form changes: judge the person, and show the verdict, the limits and the pictures.

const MOST_IN_FULL = 16; // With more responses, their fields and their limits scroll.

function personInForm() {
  const codes = covariateFields.map((field) => field.read());
  const cells = responseFields.map((field) => field.read());
  const texts = covariateFields.map(({ control }) => control.value.trim());
  if (codes.some(Number.isNaN)) return { codes, cells };
  const found = check(codes, cells);
  const z = found.scores.map(middleOf);
  const zGivenOthers =
    isJoint && givenOthers(chart.joint, found.given.cut, found.centred.map(middleOf));
  // A cell that cannot be read is no gap.
  const withheld = fields.some(hasProblem) && { verdict: null, reason: "", leaders: [] };
  return { codes, cells, texts, ...found, z, zGivenOthers, ...withheld };
}

let nextFrame;
function update() {
  const person = personInForm();
  showVerdict(person);
  showLimits(person);
  // The pictures cost more than the verdict, so a quick slider skips some.
  document.body.toggleAttribute("data-ready", false);
  cancelAnimationFrame(nextFrame);
  nextFrame = requestAnimationFrame(() => {
    fitTables();
    drawFigures(person);
    document.body.toggleAttribute("data-ready", true);
  });
}

// A field keeps its value where the text is null.
function fillForm(texts) {
  fields.forEach((field, k) => texts[k] !== null && field.set(texts[k]));
  Object.assign(chosen, { pair: null, chart: null });
}

function showRow({ texts }) {
  byId("pasted").value = "";
  say(byId("paste-note"), "");
  fillForm(texts);
  update();
  byId("checker").scrollIntoView();
  byId("verdict").focus();
}

// What cannot be read empties the form, so that the last person's verdict is not taken for its own.
function takePasted() {
  const { rows: pasted = [], words, problem } = readPasted(byId("pasted").value);
  const trouble = pasted.length > 1 ? `That is ${pasted.length} rows. Paste one person.` : problem;
  byId("paste-note").className = trouble ? "bad" : "quiet";
  say(byId("paste-note"), (trouble ?? words).trim());
  const nobody = [...covariates.map(() => null), ...names.map(() => "")];
  fillForm(pasted.length === 1 ? pasted[0] : nobody);
}

document.querySelectorAll("#unusual tbody button").forEach((button, rank) => {
  button.addEventListener("click", () => showRow(rankedRows[rank]));
});
if (byId("everyone")) drawEveryone(byId("everyone"));
addLimitHeadings();
if (!isJoint) byId("alone").firstElementChild.textContent = "Limits";
byId("paste").hidden = names.length < 3;
byId("pasted").addEventListener("input", takePasted);
byId("pasted").addEventListener("focus", ({ target }) => target.select());
if (areMany) byId("main").prepend(byId("verdict"));
byId("checker").classList.toggle("many", areMany);
byId("checker").classList.toggle("long", names.length > MOST_IN_FULL);
byId("checker").style.setProperty("--name", `${Math.max(...names.map((own) => own.length))}ch`);
byId("checker").hidden = false;
byId("checker").addEventListener("input", update);
window.addEventListener("resize", update);
update();

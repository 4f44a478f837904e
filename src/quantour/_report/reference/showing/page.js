// Whenever the form changes: judge the person, and show the verdict, the limits and the pictures.

const MOST_IN_FULL = 16; // With more responses, their fields and their limits scroll.

// The current visit, with its z-scores as they are shown, and the `path` of all that have a time.
function personAmong(judged) {
  const person = judged.find(({ position }) => position === current);
  if (!person.given) return person;
  const { joint, cut } = person.given;
  person.z = person.scores.map(middleOf);
  person.zGivenOthers = joint && givenOthers(joint, cut, person.centred.map(middleOf));
  person.path = judged.length > 1 ? judged.filter(({ given }) => given) : [];
  return person;
}

let nextFrame;
function update() {
  takeForm();
  const judged = judgeVisits();
  const person = personAmong(judged);
  fields.forEach((field, k) => field.show(person.problems[k], person.codes[k]));
  const longest = Math.max(6, ...person.texts.slice(settings.length).map((text) => text.length));
  byId("responses").style.setProperty("--value", `${longest}ch`);
  showVerdict(person, judged);
  showVisits(judged);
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

function showPerson(list) {
  setVisits(list);
  Object.assign(chosen, { pair: null, chart: null });
}

function showRow({ texts }) {
  byId("pasted").value = "";
  say(byId("paste-note"), "");
  showPerson([texts]);
  update();
  byId("checker").scrollIntoView();
  byId("verdict").focus();
}

// What cannot be read empties the form, so that the last person's verdict is not taken for its own.
function takePasted() {
  const { rows: pasted = [], words, problem } = readPasted(byId("pasted").value);
  byId("paste-note").className = problem ? "bad" : "quiet";
  say(byId("paste-note"), (problem ?? words).trim());
  const nobody = [...settings.map(() => null), ...names.map(() => "")];
  showPerson(pasted.length ? pasted : [nobody]);
}

document.querySelectorAll("#unusual tbody button").forEach((own, rank) => {
  own.addEventListener("click", () => showRow(rankedRows[rank]));
});
if (byId("everyone")) drawEveryone(byId("everyone"));
addLimitHeadings();
if (!isJoint) byId("alone").firstElementChild.textContent = "Limits";
byId("paste").hidden = names.length < 3 && !timeline;
byId("add-visit").parentNode.hidden = !timeline;
byId("add-visit").addEventListener("click", addVisit);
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

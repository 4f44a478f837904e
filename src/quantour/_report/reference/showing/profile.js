// One person's z-scores across all the responses, a line for each.

const LINE = 15; // The height of a label, in pixels.
const PROFILE_ENDS = [3.5, 8]; // The least and the most that the axis reaches.

const givenOthersMark = (size = 4) => svg("circle", { class: "given", r: size });

// Names of at most this width. If they are too long, what they all start with goes first.
function fitted(texts, width) {
  if (texts.every((text) => text.length <= width)) return texts;
  let shared = 0;
  while (shared < texts[0].length && texts.every((text) => text[shared] === texts[0][shared])) {
    shared++;
  }
  return texts.map((text) => shortened(shared > 3 ? `…${text.slice(shared)}` : text, width));
}

// Where not every name has room, those of the responses that lie furthest out do.
function labelled({ z, leaders }, lineHeight) {
  const size = (j) => Math.abs(z[j]) || 0;
  const chosen = [];
  for (const j of [...leaders, ...[...z.keys()].sort((j, k) => size(k) - size(j))]) {
    if (chosen.every((k) => Math.abs(j - k) * lineHeight >= LINE)) chosen.push(j);
  }
  return chosen;
}

function drawProfile({ picture, caption }, person, choose) {
  const { z, zGivenOthers, given, cells } = person;
  const { width, height } = picture.getBoundingClientRect();
  const lineHeight = (height - 52) / names.length;
  const sizes = [...z, ...zGivenOthers].filter(Number.isFinite).map(Math.abs);
  const end = clip(Math.max(0, ...sizes) + 0.5, ...PROFILE_ENDS);
  const labels = fitted(names, Math.floor((0.45 * width) / LETTER));
  const ticks = labelled(person, lineHeight).map((j) => [j, labels[j]]);
  const up = { name: "", range: [names.length - 0.5, -0.5], ticks };
  const axes = drawAxes(picture, { name: "z", range: [-end, end] }, up);
  for (const { limits } of given.regions) {
    const edge = (k) => limits.flatMap((own, j) => [j - 0.5, j + 0.5].map((at) => [own[k], at]));
    axes.shape("polygon", "region", [...edge(0), ...edge(1).reverse()]);
  }
  const size = clip(lineHeight / 2.5, 3.5, 8);
  names.forEach((name, j) => {
    if (Number.isNaN(z[j])) return;
    const scoresText = `z = ${fixed(z[j], 2)}, or ${fixed(zGivenOthers[j], 2)} given the others`;
    const text = `${name} ${cellText(cells[j])}: ${scoresText}.`;
    const target = { text, offer: "Show its chart", choose: () => choose(j) };
    axes.mark(givenOthersMark(size / 2), [zGivenOthers[j], j]);
    axes.mark(visitorMark(isBeyondLimits(person, j), size), [z[j], j], target);
  });
  const isCut = [...z, ...zGivenOthers].some((own) => Math.abs(own) > end);
  const remark = isCut ? " A mark at the edge lies beyond it." : "";
  say(caption, `This person's profile, over each measurement's own limits.${remark}`);
}

function drawProfileLegend(legend) {
  legend.append(
    ...regionEntries(),
    legendEntry("alone", visitorMark(false, 7)),
    legendEntry("given the others", givenOthersMark()),
  );
}

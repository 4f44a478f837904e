// Why a later visit is outside, in the words of `_models/reference/changes.py`.

// Gives the responses `named`, those that are `context`, and an `ending`.
function changeBlame(blame) {
  const { family, named, context, more, isMajority, isSlight } = blame;
  const plain = { named, context: [], ending: "" };
  if (family === undefined) return { ...plain, context };
  if (family === GIVEN_OTHERS) {
    const ending = context.length ? "" : ", given the changes in the other responses";
    return { named, context, ending };
  }
  if (family === ALONE) return { ...plain, ending: moreText(more) };
  if (family === COMMON && isMajority) {
    const alike = named.filter(({ word }) => word === named[0].word);
    return { ...plain, named: alike, ending: ", like most responses" };
  }
  return { ...plain, ending: isSlight ? ", among many small changes" : "" };
}

// `earlier` has, for each response, the `time` and the `z` of the visit that it is judged by.
function changeSentence(blame, scores, earlier, { column, time_kind }) {
  const { named, context, ending } = changeBlame(blame);
  function predicate({ column: j, word }) {
    if (!earlier[j]) return word;
    const { time, z } = earlier[j];
    const [high, low] = [
      scores[j].z > z ? "risen more" : "fallen less",
      scores[j].z >= z ? "risen less" : "fallen more",
    ];
    const since = time_kind ? timeText(time, time_kind) : `${column} ${valueText(time, 6)}`;
    return `${word === "high" ? high : low} than expected since ${since}`;
  }
  const predicates = named.map(predicate);
  const clauses = [...new Set(predicates)].map((words) => {
    const own = named.filter((_, k) => predicates[k] === words).map((one) => names[one.column]);
    const verbs = ["high", "low"].includes(words) ? ["is", "are"] : ["has", "have"];
    return `${joined(own)} ${verbs[Number(own.length > 1)]} ${words}`;
  });
  const given = context.length ? `, given the change in ${joined(picked(names, context))}` : "";
  return clauses.join(" and ") + given + ending;
}

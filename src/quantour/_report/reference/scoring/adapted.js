// A margin that was adapted to a site, as in `margins/adapted.py`.

function adaptedAt({ base, offset, spread, variance, tails }, cut) {
  const moved =
    base.kind === "fitted"
      ? fittedAt(base, cut, offset, spread)
      : shifted(marginAt(base, cut), offset, spread);
  const student = familyOf(0, Math.sqrt(curveAt(variance, cut)), 0, tails);
  function score(value) {
    const z = moved.score(value);
    return isInfinite(z) ? z : student.forward(clip(z, -FARTHEST_T, FARTHEST_T));
  }
  return { score, value: (z) => moved.value(student.back(z)) };
}

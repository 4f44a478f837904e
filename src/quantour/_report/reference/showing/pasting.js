// Reading rows that were copied from a spreadsheet or a CSV file, with or without a header.

// The cells of each line. A tab parts them if there is one, else a semicolon, else a comma.
function splitCells(text) {
  const unquoted = text.replace(/"[^"]*"/g, "");
  const parting = ["\t", ";"].find((mark) => unquoted.includes(mark)) ?? ",";
  const cell = new RegExp(` *(?:"((?:[^"]|"")*)" *|([^${parting}\\n]*))(${parting}|\\n)`, "g");
  const lines = [[]];
  for (const [, quoted, bare, end] of `${text.replace(/\r/g, "")}\n`.matchAll(cell)) {
    lines.at(-1).push((quoted?.replaceAll('""', '"') ?? bare).trim());
    if (end === "\n") lines.push([]);
  }
  return lines.filter((cells) => cells.some(Boolean));
}

// 1,234 has a decimal comma if other cells plainly have one, and none has a point.
function withPlainMarks(cells) {
  const numbers = cells.map((cell) => LIMIT.exec(cell)?.[3].trim() ?? cell);
  const has = (test) => numbers.some((own) => test(own) && !readTyped(own, "number").problem);
  if (!has((own) => own.includes(",")) || has((own) => own.includes("."))) return cells;
  return cells.map((cell, i) => (IS_AMBIGUOUS.test(numbers[i]) ? cell.replace(",", ".") : cell));
}

// A layout has the `places` of the fields among a line's cells, or −1; perhaps that of the
// `subject`; and `words` that tell of it.

function layoutByHeader(header) {
  const columns = header.map((cell) => matchOf(cell, namesOf(fields)));
  const twice = columns.find((column, i) => column >= 0 && columns.indexOf(column) < i);
  if (twice !== undefined) return { problem: `The header has ${fields[twice].name} twice.` };
  const places = fields.map((_, k) => columns.indexOf(k));
  const lacking = names.filter((_, j) => places[settings.length + j] < 0);
  if (lacking.length === names.length) {
    return { problem: `The header must name some of ${listing(names)}.` };
  }
  const subject = reading.subject && matchOf(reading.subject.name, header);
  return { places, subject, words: lacking.length ? ` The header lacks ${listing(lacking)}.` : "" };
}

// Without a header, a line has all the fitted table's columns, the used ones, or the responses.
function layoutByCount(count) {
  const inOrder = (own) => own.sort((a, b) => reading.places[a] - reading.places[b]);
  const used = inOrder([...fields.keys()]);
  const measured = used.filter((k) => k >= settings.length);
  const order = [used, measured].find((own) => own.length === count);
  const words = ` Without a header, the order is ${listing(namesOf(picked(fields, order ?? used)))}.`;
  if (order) return { places: fields.map((_, k) => order.indexOf(k)), words };
  if (count === reading.width) {
    const asFitted = " The columns were taken as in the fitted table.";
    return { places: reading.places, subject: reading.subject?.place, words: asFitted };
  }
  const counts = [...new Set([measured.length, used.length, reading.width])].join(" or ");
  const found = `That row has ${count} ${count === 1 ? "cell" : "cells"}, and not ${counts}.`;
  return { problem: `${found} Paste its header too.${words}` };
}

// Gives the `rows`, each a text or nothing for each field, and `words` about them; or a `problem`.
function readPasted(text) {
  const lines = splitCells(text);
  if (!lines.length) return { rows: [], words: "" };
  const header = lines[0].some((cell) => matchOf(cell, namesOf(fields)) >= 0) && lines.shift();
  const width = (header || lines[0]).length;
  const layout = header ? layoutByHeader(header) : layoutByCount(width);
  const { places, subject, words, problem } = layout;
  if (problem) return { problem };
  if (!lines.length) return { problem: "That is the header. Paste a row under it." };
  const uneven = lines.find((cells) => cells.length !== width);
  if (uneven) return { problem: `One line has ${width} cells, and another has ${uneven.length}.` };
  const persons = timeline ? new Set(lines.map((cells) => cells[subject])).size : lines.length;
  if (persons > 1) return { problem: `Those are the rows of ${persons} people. Paste one person.` };
  const kept = namesOf(settings.filter((_, i) => places[i] < 0));
  return {
    rows: lines
      .map(withPlainMarks)
      .map((cells) => places.map((place, k) => cells[place] ?? (k < settings.length ? null : ""))),
    words: (kept.length ? `The row has no ${joined(kept)}: set it below.` : "") + words,
  };
}

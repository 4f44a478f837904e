// A table that is too wide for its place would hide some digits, so its rows become lists instead.
function fitTables() {
  for (const table of document.querySelectorAll("table")) {
    table.classList.remove("stacked");
    const place = table.parentNode;
    if (place.scrollWidth <= place.clientWidth) continue;
    const headings = [...table.tHead.rows[0].cells].map((cell) => cell.textContent);
    for (const cell of table.querySelectorAll("td")) {
      cell.dataset.heading = headings[cell.cellIndex];
    }
    table.classList.add("stacked");
  }
}

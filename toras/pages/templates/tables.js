for (const box of document.querySelectorAll(".table")) {
  const body = box.querySelector("tbody"), rows = [...body.rows], heads = [...box.querySelectorAll("thead th")];
  const collator = new Intl.Collator(document.documentElement.lang, {numeric: true});
  heads.forEach((head, column) => head.querySelector("button")?.addEventListener("click", () => {
    const numeric = head.matches(".n"), order = head.getAttribute("aria-sort");
    const sign = (order ? order === "ascending" : numeric) ? -1 : 1;
    const key = row => row.cells[column]?.dataset.sort ?? row.cells[column]?.textContent.trim() ?? "";
    const compare = (a, b) => isNaN(a - b) ? collator.compare(a, b) : a - b;
    // Unknown values go last, whichever way the column is sorted.
    body.append(...rows.map(row => [key(row), row])
      .sort(([a], [b]) => !a - !b || sign * compare(a, b)).map(([, row]) => row));
    heads.forEach(other => other.removeAttribute("aria-sort"));
    head.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  }));
  box.querySelector("input")?.addEventListener("input", ({target}) => {
    const words = target.value.toLowerCase().split(/\s+/);
    for (const row of rows) {
      const text = [...row.cells].map(cell => cell.textContent).join(" ").toLowerCase();
      row.hidden = !words.every(word => text.includes(word));
    }
    box.querySelector("output").value = `${rows.filter(row => !row.hidden).length} / ${rows.length}`;
  });
}

/* The table of every area. Only the rows in view are in the page, so that 50,000 areas open at once. */
"use strict";

function geofwFactText({ values, decimals, suffix }, row) {
  if (values[row] === null) return "–";
  const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
  return (values[row] / 10 ** decimals).toLocaleString("en", digits).replace("-", "−") + suffix;
}

/* `choose` is called with the row that the reader picks. Returns a function that brings a row into the table. */
function geofwShowTable(holder, { names, facts }, choose) {
  const PAGE = 12, MOST_PRINTED = 300, element = geofwElement;
  const search = holder.querySelector("input"), count = holder.querySelector("output");
  const more = holder.querySelector("button"), table = holder.querySelector("table");
  const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
  const collator = new Intl.Collator("en", { numeric: true });
  const columns = [{ label: "Area" }, ...facts], rows = names.map((_, row) => row);
  const headings = element("tr", "", element("thead", "", table)), body = element("tbody", "", table);
  let sorted = facts.find((fact) => fact.sorts) ?? facts[0], falling = true, limit = PAGE, chosen = -1, keys;

  function sort() {
    const { values } = sorted, sign = falling ? -1 : 1;
    rows.sort(values
      ? (a, b) => (values[a] === null) - (values[b] === null) || sign * (values[a] - values[b]) || a - b
      : (a, b) => sign * collator.compare(names[a], names[b]));
    columns.forEach((column, i) => {
      headings.children[i].ariaSort = column !== sorted ? "none" : falling ? "descending" : "ascending";
    });
  }

  function fill(most = limit) {
    const wanted = folded(search.value.trim());
    if (wanted) keys ??= names.map(folded);
    const found = wanted ? rows.filter((row) => keys[row].includes(wanted)) : rows, shown = found.slice(0, most);
    body.replaceChildren();
    for (const row of chosen < 0 || shown.includes(chosen) || wanted ? shown : [chosen, ...shown]) {
      const line = element("tr", row === chosen ? "chosen" : "", body), name = element("th", "", line);
      name.scope = "row";
      element("button", "", name, names[row]);
      for (const fact of facts) element("td", fact.minor ? "minor" : "", line, geofwFactText(fact, row));
      line.onclick = () => choose(row);
    }
    count.textContent = found.length ? `${shown.length.toLocaleString("en")} of ${found.length.toLocaleString("en")}` : "No area has that name.";
    more.hidden = shown.length === found.length;
  }

  for (const column of columns) {
    const heading = element("th", column.minor ? "minor" : "", headings);
    heading.scope = "col";
    element("button", "", heading, column.label).onclick = () => {
      falling = column === sorted ? !falling : Boolean(column.values);
      sorted = column;
      sort();
      fill();
    };
  }
  search.oninput = () => fill((limit = PAGE));
  more.onclick = () => fill((limit += Math.min(500, Math.max(100, limit))));
  const next = holder.nextSibling;
  addEventListener("beforeprint", () => {
    document.querySelector("footer").before(holder); // On paper it takes pages, so it goes last.
    fill(Math.max(limit, MOST_PRINTED));
  });
  addEventListener("afterprint", () => {
    next.before(holder);
    fill();
  });
  sort();
  fill();
  return (row) => {
    chosen = row;
    fill();
  };
}

// Sorts, filters and folds the tables. Without it, every row shows in its first order.
"use strict";

const collator = new Intl.Collator(undefined, { numeric: true });

function sortKey(cell) {
  const value = cell.dataset.value;
  if (value === undefined) return cell.textContent.trim();
  return value === "" ? null : Number(value);
}

// A missing number goes last in either direction.
function compare(a, b, direction) {
  if (a === null || b === null) return (a === null) - (b === null);
  return direction * (typeof a === "number" ? a - b : collator.compare(a, b));
}

function element(tag, properties) {
  return Object.assign(document.createElement(tag), properties);
}

function enhance(box) {
  const body = box.querySelector("tbody");
  const headings = [...box.querySelectorAll("th")];
  const rows = [...body.rows];
  const shown = Number(box.dataset.shown);
  const tally = element("span", { role: "status" });
  const more = element("button", { type: "button" });
  const filter = element("input", { type: "search", placeholder: "Filter", ariaLabel: "Filter rows" });
  let unfolded = false;

  function update() {
    const words = filter.value.toLowerCase().split(/\s+/).filter(Boolean);
    let matches = 0;
    for (const row of body.querySelectorAll("tr")) {
      const text = words.length ? [...row.cells].map((cell) => cell.textContent).join(" ").toLowerCase() : "";
      const match = words.every((word) => text.includes(word));
      matches += match;
      row.hidden = !match || (!unfolded && matches > shown);
    }
    const visible = unfolded ? matches : Math.min(matches, shown);
    tally.textContent = visible < rows.length ? `${visible} of ${rows.length} rows` : "";
    more.textContent = unfolded ? "Show fewer" : `Show all ${matches}`;
    more.hidden = matches <= shown;
  }

  function sort(heading, column) {
    const direction = heading.ariaSort === "ascending" ? -1 : 1;
    for (const other of headings) other.removeAttribute("aria-sort");
    heading.ariaSort = direction > 0 ? "ascending" : "descending";
    const keyed = rows.map((row) => [sortKey(row.cells[column]), row]);
    keyed.sort(([a], [b]) => compare(a, b, direction));
    body.replaceChildren(...keyed.map(([, row]) => row));
    update();
  }

  headings.forEach((heading, column) => {
    const button = element("button", { type: "button", onclick: () => sort(heading, column) });
    button.append(...heading.childNodes);
    heading.append(button);
  });
  // A table this short is taken in at a glance.
  if (rows.length <= Math.min(shown, 6)) return;
  filter.oninput = update;
  more.onclick = () => {
    unfolded = !unfolded;
    update();
  };
  // Paper cannot be unfolded, so a table that fits on a page is printed whole.
  addEventListener("beforeprint", () => {
    unfolded ||= rows.length <= 30;
    update();
  });
  box.appendChild(element("div", { className: "controls" })).append(tally, more, filter);
  update();
}

// A table in a hidden section waits for its rows.
document.querySelectorAll(".table:not([hidden] *)").forEach(enhance);

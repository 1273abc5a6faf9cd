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

// `change` returns the function that undoes it.
function whilePrinting(change) {
  addEventListener("beforeprint", () => addEventListener("afterprint", change(), { once: true }));
}

function enhance(box) {
  const body = box.querySelector("tbody");
  const headings = [...box.querySelectorAll("th")];
  const rows = [...body.rows];
  const shown = Number(box.dataset.shown);
  const main = shown >= 25;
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

  function unfold(whole) {
    unfolded = whole;
    update();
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
  if (rows.length <= (main ? 6 : shown)) return;
  filter.oninput = update;
  more.onclick = () => unfold(!unfolded);
  // Paper cannot be unfolded, so a short table is printed whole, as is a page's main list.
  if (rows.length <= (main ? 250 : 15)) {
    whilePrinting(() => {
      const before = unfolded;
      unfold(true);
      return () => unfold(before);
    });
  }
  box.appendChild(element("div", { className: "controls" })).append(tally, more, filter);
  update();
}

// A table in a hidden section waits for its rows.
document.querySelectorAll(".table:not([hidden] *)").forEach(enhance);

whilePrinting(() => {
  const closed = document.querySelectorAll("details:not([open])");
  for (const fold of closed) fold.open = true;
  return () => closed.forEach((fold) => (fold.open = false));
});

// A link to something folded away opens it.
document.getElementById(location.hash.slice(1))?.closest("details")?.setAttribute("open", "");

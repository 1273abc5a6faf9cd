// Fills machines.html with the machine that its address names. Users' text is only ever set as text.
"use strict";

const MISSING = "–";
const wanted = new URLSearchParams(location.search).get("id") ?? "";
const pageKeys = new Map(FLEET.keys);
const byId = (id) => document.getElementById(id);

const rounded = (value) => value.toLocaleString("en", { maximumSignificantDigits: 3 });
const exact = (value) => (Math.abs(value) < 100 ? rounded(value) : Math.round(value).toLocaleString("en"));
// Rounding never makes a chance look like none, or like a certainty.
const chance = (p) => (p > 0 && p < 0.001 ? "<0.1%" : p > 0.99 && p < 1 ? ">99%" : `${(100 * p).toFixed(p < 0.0995 ? 1 : 0)}%`);
const uptime = (share) => (share > 0.9999 && share < 1 ? ">99.99%" : `${(100 * share).toFixed(share > 0.99 ? 2 : 1)}%`);

function text(...pieces) {
  const cell = element("td");
  cell.append(...pieces.map((piece) => piece ?? MISSING));
  return cell;
}

function figure(values, show = exact) {
  const [value, lower = null, upper = null] = [values].flat();
  const cell = text(value === null ? null : show(value));
  if (value !== null && lower !== null && upper !== null) {
    cell.append(" ", element("small", { textContent: `(${show(lower)} to ${show(upper)})` }));
  }
  cell.className = "n";
  cell.dataset.value = value ?? "";
  return cell;
}

function marked(cell, marks) {
  for (const [name, holds] of Object.entries(marks)) {
    if (holds) cell.prepend(byId("marks").content.querySelector(`[data-name="${name}"] > *`).cloneNode(true), " ");
  }
  return cell;
}

function component(name, position) {
  if (!pageKeys.has(name)) return text(name);
  const link = element("a", { className: "name", href: `components/${pageKeys.get(name)}.html`, textContent: name });
  return text(link, position ? ` (${position})` : "");
}

const figures = (failures, rate, mtbf, mttr, availability, downtime, cost, trend, worse) => [
  figure(failures),
  marked(figure(rate, (value) => value.toFixed(2)), { "above chance": worse }),
  figure(mtbf, rounded),
  figure(mttr, rounded),
  figure(availability, uptime),
  figure(downtime),
  figure(cost),
  text(trend === "too_few_failures" ? null : trend.replace("_", " ")),
];

const CELLS = {
  summary: figures,
  work: (name, ...rest) => [component(name), ...figures(...rest)],
  parts: (name, position, age, p, extrapolated, rough) => [
    component(name, position),
    figure(age),
    marked(figure(p, chance), { extrapolated, rough }),
  ],
  history: (date, name, position, kind, words, downtime, cost, source) => [
    text(date), component(name, position), text(kind), text(words), figure(downtime), figure(cost), text(source),
  ],
};

function fill(box, rows) {
  const body = box.querySelector("tbody");
  for (const cells of rows) body.insertRow().append(...cells);
  // A column that this machine has nothing in is left out.
  for (const [column, heading] of [...box.querySelectorAll("th")].entries()) {
    if (rows.every((cells) => cells[column].textContent === MISSING)) {
      for (const cell of [heading, ...rows.map((cells) => cells[column])]) cell.remove();
    }
  }
  box.closest("section").hidden = false;
  enhance(box);
}

// The machine's own cumulative function. An order that names several parts is one failure.
function drawFailures(history) {
  const failed = history.filter((event) => ["failure", "repair"].includes(event[3]));
  const dates = [...new Map(failed.map((event) => [event.at(-1), event[0]])).values()].reverse();
  const times = dates.map(Date.parse);
  const span = times.at(-1) - times[0];
  if (dates.length < 5 || !span) return;
  const steps = times.map((time, n) => `H${40 + (410 * (time - times[0])) / span}V${140 - (130 * (n + 1)) / times.length}`);
  byId("so-far").setAttribute("d", `M40 140${steps.join("")}`);
  byId("first-day").textContent = dates[0];
  byId("last-day").textContent = dates.at(-1);
  byId("in-all").textContent = exact(dates.length);
  byId("so-far").closest("section").hidden = false;
}

function showMachine(machines) {
  const machine = machines[FLEET.ids.indexOf(wanted) % FLEET.inFile];
  for (const [name, cells] of Object.entries(CELLS)) {
    if (machine[name]) fill(byId(name), machine[name].map((row) => cells(...row)));
  }
  drawFailures(machine.history ?? []);
  byId("cut").hidden = (machine.history ?? []).length < Number(byId("cut").dataset.most);
}

function offerMachines() {
  const alike = FLEET.ids.filter((id) => id.toLowerCase().includes(wanted.trim().toLowerCase()));
  const shown = alike.slice(0, 200);
  const some = alike.length > shown.length ? `The first ${shown.length} of ${exact(alike.length)}:` : "";
  byId("choices").append(alike.length ? some : `No machine has “${wanted}” in its id.`);
  for (const id of shown) {
    const href = `machines.html?id=${encodeURIComponent(id)}`;
    byId("choices").append(" ", element("a", { className: "name", href, textContent: id }));
  }
}

if (FLEET.ids.includes(wanted)) {
  document.querySelector("h1").textContent = `Machine ${wanted}`;
  document.title = `Machine ${wanted} · partlife`;
  document.head.append(element("script", { src: `machines/${Math.floor(FLEET.ids.indexOf(wanted) / FLEET.inFile)}.js` }));
} else {
  offerMachines();
}

// The bid grid: one direction or two, each a "side" whose cells carry its number in `data-side`.

import { checkBids } from "./bid-checks.js";
import { Grid } from "./grid.js";
import { minutesOf } from "./hours.js";

const form = document.querySelector("#bids");
const table = form.querySelector("table.grid");
const isHourly = table.classList.contains("bids");
const sides = [...table.querySelectorAll("th.direction")];

const cellsOf = (row, side) => [...row.querySelectorAll(`[data-side="${side.dataset.side}"]`)];
const inputsOf = (row, side) => cellsOf(row, side).flatMap((cell) => [...cell.querySelectorAll("input")]);
const rows = () => [...table.tBodies[0].rows];
const isOpen = (side) => !inputsOf(rows()[0], side)[0].readOnly;
const stepCount = (side) => (isHourly ? inputsOf(rows()[0], side).length / 2 : rows().length);
const sideOf = (input) => sides[input.parentElement.dataset.side - 1];

/** Return a side's name and lines: each hour or part of an open one, or a long-term auction's one, with its inputs. */
function describe(side) {
  const lines = [...table.querySelectorAll(`.total[data-side="${side.dataset.side}"]`)].map((total) => ({
    name: total.parentElement.dataset.name,
    total,
    inputs: (isHourly ? [total.parentElement] : rows()).flatMap((row) => inputsOf(row, side)),
  }));
  const shown = lines.filter(({ inputs }) => !inputs[0].disabled);
  return { ...side.dataset, lines: shown.map((line) => ({ ...line, minutes: BigInt(minutesOf(line.inputs[0])) })) };
}

function nextStep(element, number) {
  const copy = element.cloneNode(true);
  for (const input of copy.querySelectorAll("input")) {
    input.name = input.name.replace(/\d+$/, number);
    input.ariaLabel = input.ariaLabel.replace(/(bid) \d+/i, `$1 ${number}`);
    input.value = input.defaultValue = "";
  }
  return copy;
}

function addStep(side) {
  const number = stepCount(side) + 1;
  if (number > Number(side.dataset.mostSteps) || !isOpen(side)) return false;
  if (!isHourly) {
    rows().at(-1).after(nextStep(rows().at(-1), number));
    rows().at(-1).cells[0].textContent = number;
    return true;
  }
  const [, groups, ...others] = table.rows;
  const group = cellsOf(groups, side).at(-1);
  group.after(Object.assign(group.cloneNode(), { textContent: `Bid ${number}` }));
  for (const row of others) {
    const pair = cellsOf(row, side).slice(-2);
    pair[1].after(...pair.map((cell) => nextStep(cell, number)));
  }
  side.colSpan += 2;
  return true;
}

function growTo(side, steps) {
  while (stepCount(side) < steps && addStep(side));
}

/** Let the server say what to fill in, and write that as one step. Return whether it did. */
async function fill(grid, fields) {
  const body = new URLSearchParams(new FormData(form));
  for (const [name, value] of Object.entries(fields)) body.set(name, value);
  // Nothing may be sent before the cells have arrived.
  const buttons = [...form.querySelectorAll("button")];
  for (const button of buttons) button.disabled = true;
  try {
    const answer = await fetch(location.href, { method: "POST", body, headers: { Accept: "application/json" } });
    const { steps, cells, notes } = await answer.json();
    sides.forEach((side, index) => growTo(side, steps[index]));
    const pairs = Object.entries(cells).map(([name, text]) => [form.elements[name], text]);
    if (!pairs.length) grid.say(notes);
    else grid.write(pairs, notes);
    return pairs.length > 0;
  } catch {
    grid.say([["error", "Nothing was filled in: the platform did not answer. Try again, or load the page again."]]);
    return false;
  } finally {
    for (const button of buttons) button.disabled = false;
  }
}

function edit() {
  const review = () => checkBids(grid, sides.filter(isOpen).map(describe));
  const grid = new Grid(form, {
    review,
    grow: (rowCount, columnCount, cell) => growTo(sideOf(cell), isHourly ? columnCount / 2 : rowCount),
    pasteTable: (text, cell) => fill(grid, { do: "paste", table: text, at: cell.name }),
    // Only a header can say that columns are for the other direction.
    remarkOnPaste(columnCount, cell) {
      if (sides.length === 1 || columnCount <= 2) return null;
      return `The whole block went into ${sideOf(cell).dataset.name}. To fill both directions, name them in a header row.`;
    },
  });
  grid.onTool("step", () => sides.filter(addStep).length && grid.check());
  grid.onTool("copy", () => fill(grid, { do: "copy" }));
  grid.onTool("paste", async () => {
    if (await fill(grid, { do: "paste" })) form.elements.table.value = "";
  });
  review();
}

/** The headings stick under the deadline: to the window if the grid fits it, else to its pane. */
function keepHeadingsInView(pane, deadline) {
  const { style } = document.documentElement;
  const place = () => {
    const fits = pane.classList.toggle("fits", table.offsetWidth <= pane.clientWidth + 1);
    const above = deadline?.offsetHeight ?? 0;
    style.setProperty("--above-grid", `${fits ? above : Math.max(above - pane.getBoundingClientRect().top, 0)}px`);
    style.setProperty("--grid-head", `${table.tHead.offsetHeight}px`);
  };
  const observer = new ResizeObserver(place);
  for (const element of [table, form]) observer.observe(element);
  addEventListener("scroll", place, { passive: true });
}

if (isHourly) keepHeadingsInView(table.parentElement, form.querySelector(".bidding"));
if (sides.some(isOpen)) edit();

// A table of inputs that behaves like a spreadsheet: arrows, Enter, paste, fill down and undo.

import { Misfit, placed, reading, rowMinutes, widthOf } from "./blocks.js";
import { hourOf, inputsIn, minutesOf, unitsOf } from "./hours.js";

const MOVES = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };
const UNDO_STEPS = 200;
// Words, as in a heading. A figure may have a unit after it.
const HEADING = /^[^\d\p{L}]*\p{L}/u;

const shownIn = (row) => inputsIn(row).filter((cell) => !cell.disabled);

/** Read euros as cents, or return null. "1,000" is refused: it could be one or a thousand. */
export function parseCents(text) {
  const plain = text
    .replace("€", "")
    .trim()
    .replace(/^(\d{1,3})(?:,(\d{3}\.)|\.(\d{3},))(?=\d)/, "$1$2$3");
  const match = /^(\d{1,12})(?:[.,](\d{1,2}))?$/.exec(plain);
  return match && BigInt(match[1] + (match[2] ?? "").padEnd(2, "0"));
}

/** Read whole megawatts, or return null. */
export function parseMegawatts(text) {
  const match = /^(\d{1,9})(?:[.,]0{1,2})?$/.exec(text.trim());
  return match && BigInt(match[1]);
}

/** Write a whole number of hundredths or thousandths as a decimal. */
export function decimalText(units, places) {
  const size = units < 0n ? -units : units;
  const scale = 10n ** BigInt(places);
  const fraction = places ? `.${String(size % scale).padStart(places, "0")}` : "";
  return `${units < 0n ? "-" : ""}${(size / scale).toLocaleString("en")}${fraction}`;
}

/** Return the megawatt-minutes in the time units of some cells, given the megawatts of each. */
export function energyOf(cells, megawatts = (cell) => parseMegawatts(cell.value) ?? 0n) {
  return cells.flatMap(unitsOf).reduce((sum, cell) => sum + megawatts(cell) * BigInt(minutesOf(cell)), 0n);
}

/** Write megawatt-minutes as 12, 12.5 or 12.25 MWh. */
export const energyText = (energy) => `${decimalText((energy * 100n) / 60n, 2).replace(/\.?0{1,2}$/, "")} MWh`;

export class Grid {
  #done = [];
  #undone = [];
  #notes = [];

  /**
   * `review` is called after every change, and `grow` when a pasted block needs more room.
   * `pasteTable` takes over a paste that has a header, and `remarkOnPaste` may add to any other.
   */
  constructor(form, { review, grow = () => {}, pasteTable, remarkOnPaste = () => null }) {
    Object.assign(this, { form, review, grow, pasteTable, remarkOnPaste, unsent: "unsent" in form.dataset });
    this.body = form.querySelector("table.grid tbody");
    this.findings = form.querySelector(".findings");
    const inCells = (type, act) => this.body.addEventListener(type, (event) => event.target.matches("input") && act(event));
    inCells("keydown", (event) => this.#press(event));
    inCells("paste", (event) => this.#paste(event));
    this.body.addEventListener("beforeinput", ({ target }) => {
      // All that is typed into one cell in a row is one step.
      if (this.typingIn !== target) this.#remember(unitsOf(target));
      this.typingIn = target;
    });
    this.body.addEventListener("input", ({ target }) => {
      hourOf(target).typedIn(target);
      this.changed();
    });
    this.body.addEventListener("turned", ({ detail }) => {
      this.say(detail.isRefused ? [["warning", "This hour stays open while its parts differ."]] : []);
    });
    document.addEventListener("keydown", (event) => this.#pressAnywhere(event));
    inCells("focusin", ({ target }) => {
      [this.current, this.typingIn] = [target, null];
      target.select();
    });
    this.onTool("fill", () => this.#fillDown(this.current ?? this.cells[0][0]));
    this.onTool("clear", () => this.write(this.units.map((cell) => [cell, ""])));
    this.onTool("undo", () => this.#revert(this.#done, this.#undone));
    this.body.addEventListener("keyup", ({ key }) => (key === "Tab" || key in MOVES) && this.check());
    // On the window, so that it hears whether a question has stopped the form.
    addEventListener("submit", (event) => event.defaultPrevented || (this.unsent = false));
    addEventListener("beforeunload", (event) => this.unsent && event.preventDefault());
  }

  /** The cells that can be seen, by row. */
  get cells() {
    return [...this.body.rows].filter((row) => !row.hidden).map(shownIn);
  }

  /** A cell for each time unit, be its hour open or closed. */
  get units() {
    return this.cells.flat().flatMap(unitsOf);
  }

  get #hours() {
    return [...this.body.querySelectorAll("tr:not(.part)")].map(hourOf);
  }

  /** Show the toolbar's button of this name, and let it act here instead of on the server. */
  onTool(name, act) {
    const button = this.form.querySelector(`[data-tool="${name}"]`);
    if (!button) return;
    button.hidden = false;
    button.addEventListener("click", (event) => {
      event.preventDefault();
      act();
    });
  }

  /** Set [unit's cell, text] pairs as one step that can be undone. Locked cells are passed over. */
  write(pairs, notes = []) {
    const open = pairs.filter(([cell, text]) => !cell.readOnly && cell.value !== text);
    if (open.length) this.#remember(open.map(([cell]) => cell));
    this.#set(open);
    this.changed(notes);
  }

  changed(notes = []) {
    this.unsent = true;
    this.say(notes);
  }

  /** Show [level, text] pairs until the next change. */
  say(notes) {
    this.#notes = notes;
    this.check();
  }

  check() {
    this.findings.replaceChildren();
    for (const cell of this.cells.flat()) {
      cell.removeAttribute("aria-invalid");
      cell.removeAttribute("title");
      cell.classList.remove("unusual");
      cell.classList.toggle("changed", cell.value !== cell.defaultValue);
    }
    for (const note of this.#notes) this.report(...note);
    this.review();
  }

  /** Say what is wrong ("error"), unusual ("warning") or done ("info"), and mark the cells concerned. */
  report(level, text, ...cells) {
    for (const cell of cells) {
      if (level === "error") cell.setAttribute("aria-invalid", "true");
      else cell.classList.add("unusual");
      cell.title = text;
    }
    const item = Object.assign(document.createElement("li"), { className: level, textContent: text });
    const lesser = { error: ".warning, .info", warning: ".info" }[level];
    this.findings.insertBefore(item, lesser ? this.findings.querySelector(lesser) : null);
  }

  #set(pairs) {
    for (const [cell, text] of pairs) cell.value = text;
    for (const hour of new Set(pairs.map(([cell]) => hourOf(cell)))) hour.settle();
  }

  #remember(cells) {
    this.#done = [...this.#done.slice(1 - UNDO_STEPS), cells.map((cell) => [cell, cell.value])];
    [this.#undone, this.typingIn] = [[], null];
  }

  /** Take the last step from one list, and put the way back on the other. */
  #revert(from, to) {
    const pairs = from.pop();
    if (!pairs) return;
    to.push(pairs.map(([cell]) => [cell, cell.value]));
    this.#set(pairs);
    this.typingIn = null;
    this.changed();
  }

  /** Undo also works from a toolbar's button. Any other field keeps the browser's own. */
  #pressAnywhere(event) {
    const key = (event.ctrlKey || event.metaKey) && !event.altKey && event.key.toLowerCase();
    const isOtherField = event.target.matches("textarea, input:not([type=radio])") && !this.body.contains(event.target);
    if (!["z", "y"].includes(key) || isOtherField) return;
    event.preventDefault();
    if (key === "z" && !event.shiftKey) this.#revert(this.#done, this.#undone);
    else this.#revert(this.#undone, this.#done);
  }

  /** Return the cells of a cell's column, one for each time unit. An offset gives a neighbour's. */
  #column(cell, offset = 0) {
    return this.#hours.flatMap((hour) => hour.unitsOf(hour.wholes[this.#columnIndex(cell) + offset]));
  }

  #columnIndex(cell) {
    return hourOf(cell).wholes.indexOf(hourOf(cell).wholeOf(cell));
  }

  #press(event) {
    const cell = event.target;
    if ((event.ctrlKey || event.metaKey) && event.key === "d") {
      event.preventDefault();
      this.#fillDown(cell);
      return;
    }
    // Enter moves on, as in a spreadsheet. It never sends the form.
    const move = event.key === "Enter" ? [event.shiftKey ? -1 : 1, 0] : MOVES[event.key];
    const leavesText = move?.[1] < 0 ? cell.selectionStart === 0 : cell.selectionEnd === cell.value.length;
    if (!move || event.altKey || (move[1] && (event.shiftKey || !leavesText))) return;
    event.preventDefault();
    const shown = (unit) => (unit.disabled ? hourOf(unit).wholeOf(unit) : unit);
    const line = move[1] ? shownIn(cell.closest("tr")) : [...new Set(this.#column(cell).map(shown))];
    line[line.indexOf(cell) + move[0] + move[1]]?.focus();
  }

  /** Copy a cell to the rows below, with the others of its group: a price with its quantity. */
  #fillDown(cell) {
    const row = this.#column(cell).indexOf(unitsOf(cell)[0]);
    const size = Number(this.form.dataset.groupSize ?? 1);
    const columns = Array.from({ length: size }, (_, index) => this.#column(cell, index - (this.#columnIndex(cell) % size)));
    this.write(columns.flatMap((cells) => cells.slice(row + 1).map((below) => [below, cells[row].value])));
  }

  #paste(event) {
    const text = event.clipboardData.getData("text/plain");
    if (!/[\t\r\n]/.test(text)) return;
    event.preventDefault();
    const block = text.replace(/(\r\n|\r|\n)$/, "").split(/\r\n|\r|\n/).map((line) => line.split("\t").map((value) => value.trim()));
    const { target } = event;
    const firstLine = block.find((line) => line.some(Boolean)) ?? [];
    if (this.pasteTable && firstLine.some((value) => HEADING.test(value))) {
      this.pasteTable(text, target);
      return;
    }
    try {
      this.#pasteBlock(block, target);
    } catch (error) {
      if (!(error instanceof Misfit)) throw error;
      this.say([["error", `Nothing was pasted: ${error.message}`]]);
    }
  }

  #pasteBlock(block, target) {
    // A paste stays on its side, if it has one.
    const { side } = target.parentElement.dataset;
    const reach = (hour) => hour.wholes.filter((cell) => cell.parentElement.dataset.side === side);
    const [hour, minutes] = [hourOf(target), rowMinutes(block.length, target, this.#hours)];
    this.grow(this.#hours.indexOf(hour) + block.length, reach(hour).indexOf(hour.wholeOf(target)) + widthOf(block), target);
    const pairs = placed(block, minutes, target, this.#hours, reach);
    const locked = pairs.filter(([cell, value]) => cell.readOnly && cell.value !== value).length;
    const remark = locked ? `Locked cells that were passed over: ${locked}.` : this.remarkOnPaste(widthOf(block), target);
    this.write(pairs, [reading(block.length, minutes, target, this.#hours), remark && ["warning", remark]].filter(Boolean));
  }
}

// An hour in a grid: a row for all of it and, in a shorter time unit, a row for each of its parts.
// The parts always hold the values. A closed hour's cell stands for them, and only it is sent.

// A part's cell is named as its hour's is, with its own number added: "mw-8q30".
const PART = /[hq]\d+(?=(-\d+)?$)/;
const known = new WeakMap();

export const inputsIn = (row) => [...row.querySelectorAll("td.cell input")];

class Hour {
  partRows = [];
  #parts = new Map();
  #width = 0;
  // An hour that was opened or typed in by hand is only closed by hand.
  #isKeptOpen = false;

  constructor(row) {
    Object.assign(this, { row, opener: row.querySelector(".opener") });
    for (let next = row.nextElementSibling; next?.matches(".part"); next = next.nextElementSibling) this.partRows.push(next);
  }

  get wholes() {
    return inputsIn(this.row);
  }

  get isOpen() {
    return this.opener?.ariaExpanded === "true";
  }

  get isAlike() {
    return this.wholes.every((whole) =>
      this.unitsOf(whole).every((cell, _, [first]) => cell.value.trim() === first.value.trim() && cell.readOnly === first.readOnly),
    );
  }

  wholeOf(cell) {
    return this.wholes.find((whole) => whole.name === cell.name.replace(PART, ""));
  }

  unitsOf(cell) {
    // The bid grid grows.
    if (this.#width !== this.row.cells.length) {
      this.#width = this.row.cells.length;
      this.#parts = new Map();
      for (const part of this.partRows.flatMap(inputsIn)) {
        const name = part.name.replace(PART, "");
        this.#parts.set(name, [...(this.#parts.get(name) ?? []), part]);
      }
    }
    return this.#parts.get(cell.name) ?? [cell];
  }

  /** Open or close by hand, and return whether that could be done. */
  turn(open) {
    this.#isKeptOpen = open;
    this.settle();
    return this.isOpen === open;
  }

  typedIn(cell) {
    if (cell.closest(".part")) this.turn(true);
    else for (const unit of this.unitsOf(cell)) if (unit !== cell) unit.value = cell.value;
  }

  /** Show the parts if they differ, and otherwise the one value that they have. */
  settle() {
    if (!this.opener) return;
    const { isAlike } = this;
    const open = this.#isKeptOpen || !isAlike;
    const focused = document.activeElement;
    Object.assign(this.opener, { ariaExpanded: String(open), ariaDisabled: isAlike ? null : "true" });
    for (const row of this.partRows) row.hidden = !open;
    for (const whole of this.wholes) {
      const parts = this.unitsOf(whole);
      if (parts[0] === whole) continue;
      Object.assign(whole, { disabled: open, value: isAlike ? parts[0].value : "" });
      for (const part of parts) part.disabled = !open;
      if (open ? focused === whole : parts.includes(focused)) (open ? parts[0] : whole).focus();
    }
  }
}

export function hourOf(element) {
  let row = element.closest("tr");
  while (row.matches(".part")) row = row.previousElementSibling;
  if (!known.has(row)) known.set(row, new Hour(row));
  return known.get(row);
}

/** Return the cells of the time units that a cell stands for. */
export const unitsOf = (cell) => hourOf(cell).unitsOf(cell);

export function minutesOf(cell) {
  const hour = hourOf(cell);
  return cell.closest(".part") ? 60 / hour.unitsOf(hour.wholeOf(cell)).length : 60;
}

function turn(event, hour, open) {
  event.preventDefault();
  const detail = { isRefused: !hour.turn(open) };
  hour.row.dispatchEvent(new CustomEvent("turned", { bubbles: true, detail }));
}

document.addEventListener("click", (event) => {
  const hour = event.target.closest(".opener") && hourOf(event.target);
  if (hour) turn(event, hour, !hour.isOpen);
});

document.addEventListener("keydown", (event) => {
  const isAsked = event.altKey && ["ArrowDown", "ArrowUp"].includes(event.key) && event.target.closest(".grid tbody");
  if (isAsked && hourOf(event.target).opener) turn(event, hourOf(event.target), event.key === "ArrowDown");
});

// The bid grid's checks as one types. The server decides; this only tells the trader sooner.
// Sums are BigInt cents, so the obligation shown is the one that the server will compute.

import { Grid, decimalText, parseCents, parseMegawatts } from "./grid.js";

const form = document.querySelector("#bids");
const table = form.querySelector("table.grid");
const isHourly = table.tBodies[0].rows[0].dataset.hour !== "all";
// A Default Bid belongs to no auction, and so has no terms.
const terms = JSON.parse(document.querySelector("#terms")?.textContent ?? "null");
const grid = new Grid(form, { review, grow });

const euros = (cents) => decimalText(cents, 2).replace(/^-?/, "$&€");
const stepCount = () => (isHourly ? grid.cells[0].length / 2 : grid.cells.length);

function rounded(numerator, denominator) {
  if (numerator < 0n) return -rounded(-numerator, denominator);
  return (2n * numerator + denominator) / (2n * denominator);
}

/** Return a step's bid, or null if it is empty or faulty. */
function readBid(priceCell, mwCell) {
  const [cents, mw] = [parseCents(priceCell.value), parseMegawatts(mwCell.value)];
  const fault = (cell, cause) => grid.report("error", `${cell.ariaLabel}: ${cause}`, cell);
  const [hasPrice, hasMw] = [priceCell.value.trim() !== "", mwCell.value.trim() !== ""];
  if (hasPrice && cents === null) fault(priceCell, "give euros, with at most two decimals.");
  else if (terms && cents > terms.mostCents) fault(priceCell, `give at most ${euros(BigInt(terms.mostCents))}.`);
  if (hasMw && mw === null) fault(mwCell, "give whole megawatts.");
  if (mw === 0n) return null;
  // The cell that is being filled in, or is next, is not yet missing.
  if (hasPrice !== hasMw && ![priceCell, mwCell].includes(document.activeElement)) {
    fault(hasPrice ? mwCell : priceCell, "this is missing.");
  }
  return cents === null || mw === null ? null : { cents, mw, priceCell, mwCell };
}

/** Return each hour's name, offer and bids in merit order. */
function readHours() {
  const hours = new Map();
  grid.cells.forEach((cells, index) => {
    const { hour, offered } = grid.body.rows[index].dataset;
    if (!hours.has(hour)) hours.set(hour, { name: isHourly ? `Hour ${hour}` : "All hours", offered, bids: [] });
    for (let column = 0; column < cells.length; column += 2) {
      const bid = readBid(cells[column], cells[column + 1]);
      if (bid) hours.get(hour).bids.push(bid);
    }
  });
  for (const { bids } of hours.values()) bids.sort((a, b) => Number(b.cents - a.cents));
  return [...hours.values()];
}

function checkHour({ name, offered, bids }) {
  bids.forEach((bid, index) => {
    if (bid.cents !== bids[index - 1]?.cents) return;
    grid.report("error", `${name}: two bids have the price ${euros(bid.cents)}.`, bid.priceCell, bids[index - 1].priceCell);
  });
  const total = bids.reduce((sum, bid) => sum + bid.mw, 0n);
  if (offered && total > BigInt(offered)) {
    const text = `${name}: the bids total ${total} MW, and ${offered} MW are offered.`;
    grid.report("error", text, ...bids.map((bid) => bid.mwCell));
  }
}

/** Rule D8.7.6: the dearest point of each hour's curve, capped in a Reduction Period. */
function obligationCents(bids) {
  let sum = 0n;
  for (const [hourCount, reducedMw] of terms.spans) {
    let [total, highest] = [0n, 0n];
    for (const { cents, mw } of bids) {
      total += mw;
      const cost = cents * (reducedMw !== null && total > reducedMw ? BigInt(reducedMw) : total);
      if (cost > highest) highest = cost;
    }
    sum += BigInt(hourCount) * highest;
  }
  return sum;
}

function showCredit(hours) {
  const [factor, per] = terms.factor.map(BigInt);
  const [limit, limitPer] = terms.limitCents.map(BigInt);
  const owed = hours.reduce((sum, { bids }) => sum + obligationCents(bids), 0n) * factor;
  const spare = limit * per - owed * limitPer;
  document.querySelector("#obligation").textContent = euros(rounded(owed, per));
  const left = document.querySelector("#credit-left");
  left.textContent = euros(rounded(spare, per * limitPer));
  left.className = spare < 0n ? "negative" : "positive";
  left.parentElement.hidden = false;
  if (spare < 0n && owed) grid.report("warning", "Over your Credit Limit: the lowest prices would be excluded at closure.");
}

function warnAtThresholds(bids) {
  const warnings = [];
  const warn = (most, measure, cell, threshold) => {
    const cells = most === null ? [] : bids.filter((bid) => bid[measure] > most).map((bid) => bid[cell]);
    if (!cells.length) return;
    warnings.push(`Bids above your ${threshold(BigInt(most))}: ${cells.length}.`);
    grid.report("warning", warnings.at(-1), ...cells);
  };
  warn(terms.usualCents, "cents", "priceCell", (most) => `price threshold of ${euros(most)}`);
  warn(terms.usualMegawatts, "mw", "mwCell", (most) => `size threshold of ${most} MW`);
  form.querySelector('[value="submit"]').dataset.confirm = warnings.length ? `${warnings.join(" ")} Submit them?` : "";
}

function review() {
  const hours = readHours();
  hours.forEach(checkHour);
  if (!terms) return;
  showCredit(hours);
  warnAtThresholds(hours.flatMap((hour) => hour.bids));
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

function addStep() {
  const number = stepCount() + 1;
  if (number > Number(table.dataset.mostSteps)) return false;
  if (isHourly) {
    const [groups, ...rows] = table.rows;
    groups.appendChild(groups.lastElementChild.cloneNode()).textContent = `Bid ${number}`;
    for (const row of rows) row.append(...[...row.cells].slice(-2).map((cell) => nextStep(cell, number)));
  } else {
    grid.body.appendChild(nextStep(grid.body.lastElementChild, number)).cells[0].textContent = number;
  }
  return true;
}

function grow(rows, columns) {
  while (stepCount() < (isHourly ? columns / 2 : rows) && addStep());
}

grid.onTool("step", () => addStep() && grid.check());
review();

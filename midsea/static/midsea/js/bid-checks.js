// The bid grid's checks as one types. The server decides; this only tells the trader sooner.
// Sums are BigInt cents, so the obligation shown is the one that the server will compute.

import { decimalText, parseCents, parseMegawatts } from "./grid.js";

// A Default Bid belongs to no auction, and so has no `credit`.
const { credit, limits, thresholds, mostCents } = JSON.parse(document.querySelector("#terms").textContent);

const euros = (cents) => decimalText(BigInt(cents), 2).replace(/^-?/, "$&€");
const above = (most, bids, measure) => (most === null ? [] : bids.filter((bid) => bid[measure] > most));
const placed = ({ name }, text) => (name ? `${name}, ${text[0].toLowerCase()}${text.slice(1)}` : text);

function rounded(numerator, denominator) {
  if (numerator < 0n) return -rounded(-numerator, denominator);
  return (2n * numerator + denominator) / (2n * denominator);
}

/** Return a step's bid, or null if it is empty or faulty. */
function readBid(grid, priceCell, mwCell) {
  const [cents, mw] = [parseCents(priceCell.value), parseMegawatts(mwCell.value)];
  const fault = (cell, cause) => grid.report("error", `${cell.ariaLabel}: ${cause}`, cell);
  const [hasPrice, hasMw] = [priceCell.value.trim() !== "", mwCell.value.trim() !== ""];
  if (hasPrice && cents === null) fault(priceCell, "give euros, with at most two decimals.");
  else if (cents > mostCents) fault(priceCell, `give at most ${euros(mostCents)}.`);
  if (hasMw && mw === null) fault(mwCell, "give whole megawatts.");
  if (mw === 0n) return null;
  // The cell that is being filled in, or is next, is not yet missing.
  if (hasPrice !== hasMw && ![priceCell, mwCell].includes(document.activeElement)) {
    fault(hasPrice ? mwCell : priceCell, "this is missing.");
  }
  return cents === null || mw === null ? null : { cents, mw, priceCell, mwCell };
}

/** Check one line, show its total, and return its bids in merit order. */
function checkLine(grid, name, { inputs, total }) {
  const bids = inputs
    .flatMap((cell, index) => (index % 2 ? [] : readBid(grid, cell, inputs[index + 1]) ?? []))
    .sort((a, b) => Number(b.cents - a.cents));
  bids.forEach((bid, index) => {
    if (bid.cents !== bids[index - 1]?.cents) return;
    grid.report("error", `${name}: two bids have the price ${euros(bid.cents)}.`, bid.priceCell, bids[index - 1].priceCell);
  });
  const mw = inputs.reduce((sum, cell, index) => sum + (index % 2 ? parseMegawatts(cell.value) ?? 0n : 0n), 0n);
  const refuse = (cause) => grid.report("error", `${name}: the bids total ${mw} MW, ${cause}.`, ...bids.map((bid) => bid.mwCell));
  const { offered } = total.dataset;
  if (offered && mw > BigInt(offered)) refuse(`and ${offered} MW are offered`);
  else if (limits.mw !== null && mw > limits.mw) refuse(`above your organisation's limit of ${limits.mw} MW`);
  total.textContent = decimalText(mw, 0);
  return bids;
}

/** Rule D8.7.6: the dearest point of a line's curve, capped in a Reduction Period. */
function obligationCents(bids) {
  let sum = 0n;
  for (const [hourCount, reducedMw] of credit.spans) {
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

function showCredit(grid, sides) {
  // Lines are weighed by their minutes.
  const [factor, per] = [BigInt(credit.factor[0]), BigInt(credit.factor[1]) * 60n];
  const [limit, limitPer] = credit.limitCents.map(BigInt);
  let owed = 0n;
  for (const side of sides) {
    const own = side.curves.reduce((sum, bids, index) => sum + obligationCents(bids) * side.lines[index].minutes, 0n) * factor;
    if (limits.obligationCents !== null && rounded(own, per) > limits.obligationCents) {
      const text = `These bids could cost ${euros(rounded(own, per))}, above your organisation's limit of ${euros(limits.obligationCents)} for one auction.`;
      grid.report("error", placed(side, text));
    }
    owed += own;
  }
  const spare = limit * per - owed * limitPer;
  document.querySelector("#obligation").textContent = euros(rounded(owed, per));
  const left = document.querySelector("#credit-left");
  left.textContent = euros(rounded(spare, per * limitPer));
  left.className = spare < 0n ? "negative" : "positive";
  left.parentElement.hidden = false;
  if (spare < 0n && owed) grid.report("warning", "Over your Credit Limit: the lowest prices would be excluded at closure.");
}

function checkSizes(grid, sides) {
  const bids = sides.flatMap((side) => side.curves.flat());
  const mark = (level, found, cell, what) => {
    if (!found.length) return [];
    const text = `Bids ${what()}: ${found.length}.`;
    grid.report(level, text, ...found.map((bid) => bid[cell]));
    return [text];
  };
  mark("error", above(limits.cents, bids, "cents"), "priceCell", () => `above your organisation's price limit of ${euros(limits.cents)}`);
  const warnings = [
    ...mark("warning", above(thresholds.cents, bids, "cents"), "priceCell", () => `above your price threshold of ${euros(thresholds.cents)}`),
    ...mark("warning", above(thresholds.mw, bids, "mw"), "mwCell", () => `above your size threshold of ${thresholds.mw} MW`),
  ];
  grid.form.querySelector('[value="submit"]').dataset.confirm = warnings.length ? `${warnings.join(" ")} Submit them?` : "";
  if (thresholds.cents !== null) return;
  // The server asks about these itself.
  const far = sides.flatMap((side) => above(Number(side.usualCents), side.curves.flat(), "cents"));
  mark("warning", far, "priceCell", () => "far above recent prices");
}

/** Check the open directions, each with its `name`, `usualCents` and `lines`. */
export function checkBids(grid, directions) {
  const sides = directions.map((side) => ({
    ...side,
    curves: side.lines.map((line) => checkLine(grid, placed(side, line.name), line)),
  }));
  if (credit) showCredit(grid, sides);
  checkSizes(grid, sides);
}

// What a take comes to, as one types its megawatts.

import { decimalText, parseMegawatts } from "./grid.js";

const amount = document.querySelector("#take output");

function show() {
  const mw = parseMegawatts(amount.form.elements.mw.value);
  // The exact cents for one megawatt, as a fraction. Only the whole amount is rounded.
  const [cents, per = 1n] = amount.form.dataset.centsPerMw.split("/").map(BigInt);
  amount.closest("p").hidden = !mw;
  amount.value = mw ? `€${decimalText((2n * mw * cents + per) / (2n * per), 2)}` : "";
}

if (amount) {
  amount.form.addEventListener("input", show);
  show();
}

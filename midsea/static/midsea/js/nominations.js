// The nomination grid's checks and volumes as one types. The server decides.

import { Grid, decimalText, energyOf, energyText, parseMegawatts } from "./grid.js";
import { hourOf } from "./hours.js";

// What one megawatt comes to at the sending and at the receiving shore, as fractions.
const factors = JSON.parse(document.querySelector("#factors")?.textContent ?? "[]").map((pair) => pair.map(BigInt));
const grid = new Grid(document.querySelector("#nomination"), { review });

const rightsOf = (cell) => BigInt(cell.closest("td").previousElementSibling.dataset.rights);

const megawattsOf = (cell) => (cell.value.trim() === "" ? 0n : parseMegawatts(cell.value));

function checkCell(cell) {
  const mw = megawattsOf(cell);
  if (mw === null) grid.report("error", `${cell.ariaLabel}: give whole megawatts.`, cell);
  else if (!cell.readOnly && mw > rightsOf(cell)) {
    grid.report("error", `${cell.ariaLabel}: ${mw} exceeds the rights of ${rightsOf(cell)}.`, cell);
  }
}

function showShores(cell) {
  cell.closest("tr").querySelectorAll(".shore").forEach((shore, index) => {
    const [factor, per] = factors[index];
    shore.textContent = megawattsOf(cell) === null ? "–" : decimalText((energyOf([cell]) * 1000n * factor) / (per * 60n), 3);
  });
}

function unusedOf(cell) {
  const mw = rightsOf(cell) - (megawattsOf(cell) ?? 0n);
  return cell.readOnly || mw < 0n ? 0n : mw;
}

function review() {
  const cells = grid.cells.flat();
  cells.forEach(checkCell);
  // An open hour's own row still gives the hour's energy.
  new Set(cells.flatMap((cell) => [cell, hourOf(cell).wholeOf(cell)])).forEach(showShores);
  document.querySelector("#nominating").textContent = energyText(energyOf(cells));
  document.querySelector("#unused").textContent = energyText(energyOf(cells, unusedOf));
}

grid.onTool("rights", () => grid.write(grid.units.map((cell) => [cell, String(rightsOf(cell))])));
review();

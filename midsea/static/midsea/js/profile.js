// The checks and the total of a transfer's profile as one types. The server decides.

import { Grid, energyOf, energyText, parseMegawatts } from "./grid.js";
import { unitsOf } from "./hours.js";

const grid = new Grid(document.querySelector("#profile"), { review });

const figure = (cell, name) => BigInt(cell.closest("tr").dataset[name]);

function review() {
  for (const cell of grid.cells.flat()) {
    const mw = cell.value.trim() === "" ? 0n : parseMegawatts(cell.value);
    const [free, kept] = [figure(cell, "free"), (unit) => figure(unit, "held") - mw];
    const cut = mw !== null && unitsOf(cell).find((unit) => kept(unit) < figure(unit, "nominated"));
    if (mw === null) grid.report("error", `${cell.ariaLabel}: give whole megawatts.`, cell);
    else if (mw > free) grid.report("error", `${cell.ariaLabel}: you can give ${free}, not ${mw}.`, cell);
    else if (cut) {
      grid.report("warning", `${cell.ariaLabel}: your nomination of ${figure(cut, "nominated")} would fall to ${kept(cut)}.`, cell);
    }
  }
  document.querySelector("#transferring").textContent = energyText(energyOf(grid.units));
}

grid.onTool("free", () => grid.write(grid.units.map((cell) => [cell, String(figure(cell, "free"))])));
review();

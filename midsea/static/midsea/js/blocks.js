// Where a pasted block without a header goes. Its number of rows says how long each of them is.

import { hourOf, minutesOf } from "./hours.js";

const NOUNS = { 60: "hours", 30: "half hours", 15: "quarter hours" };
const LENGTHS = [60, 30, 15];
const DAY_HOURS = [23, 24, 25];

/** Why nothing is pasted. */
export class Misfit extends Error {}

const isSomeDay = (rowCount) => LENGTHS.some((minutes) => DAY_HOURS.includes((rowCount * minutes) / 60));

/** Return the minutes from the top of the grid to the start of a cell. */
function startOf(cell, hours) {
  const hour = hourOf(cell);
  const part = Math.max(hour.unitsOf(hour.wholeOf(cell)).indexOf(cell), 0);
  return hours.indexOf(hour) * 60 + part * minutesOf(cell);
}

/** A block that is as long as the grid, or as a day in it, fills that. Any other is in the unit of its cell. */
export function rowMinutes(rowCount, target, hours) {
  if (!hours.some((hour) => hour.opener)) return 60;
  const [start, hour] = [startOf(target, hours), hourOf(target)];
  const day = hours.filter(({ row }) => row.dataset.day === hour.row.dataset.day);
  const spans = [hours, day].filter(([first]) => hours.indexOf(first) * 60 === start);
  const fitting = LENGTHS.filter((minutes) => spans.some((span) => span.length * 60 === rowCount * minutes));
  if (fitting.length > 1) {
    throw new Misfit(`${rowCount} rows could be ${fitting.map((minutes) => NOUNS[minutes]).join(" or ")}. Show one day at a time.`);
  }
  if (fitting.length) {
    const own = 60 / hour.unitsOf(hour.wholeOf(target)).length;
    if (hours.length >= DAY_HOURS[0] || fitting[0] === own || !isSomeDay(rowCount)) return fitting[0];
    throw new Misfit(`${rowCount} rows could be a whole day, or the ${NOUNS[fitting[0]]} of these ${hours.length} hours.`);
  }
  if (!isSomeDay(rowCount)) return minutesOf(target);
  const counts = `${day.length} hours, ${day.length * 2} half hours or ${day.length * 4} quarter hours`;
  throw new Misfit(`${rowCount} rows look like a whole day. There are ${counts} here, counted from the first row.`);
}

/** Return [cell, text] for each time unit that the block covers. `reach` gives an hour's own cells. */
export function placed(block, minutes, target, hours, reach) {
  const start = startOf(target, hours);
  const left = reach(hourOf(target)).indexOf(hourOf(target).wholeOf(target));
  const [height, width] = [(hours.length * 60 - start) / minutes, reach(hours[0]).length - left];
  // Dropping what does not fit would hide, say, a 24-hour block shifted on a 23-hour day.
  if (block.some((line, row) => line.some((value, column) => value && (row >= height || column >= width)))) {
    throw new Misfit(`the block is ${block.length} by ${widthOf(block)}, and there is room for ${height} by ${width}.`);
  }
  return hours.flatMap((hour, index) =>
    reach(hour).slice(left).flatMap((whole, column) =>
      hour.unitsOf(whole).flatMap((cell, part, { length }) => {
        const from = index * 60 + (part * 60) / length - start;
        const texts = Array.from({ length: 4 / length }, (_, quarter) => block[Math.floor((from + quarter * 15) / minutes)]?.[column]);
        if (new Set(texts).size > 1) throw new Misfit(`${cell.ariaLabel} takes one value, and the block's ${NOUNS[minutes]} differ there.`);
        return texts[0] === undefined ? [] : [[cell, texts[0]]];
      }),
    ),
  );
}

export const widthOf = (block) => block.reduce((widest, line) => Math.max(widest, line.length), 0);

/** Return [level, text] on how the rows were read, if that is worth saying. */
export function reading(rowCount, minutes, target, hours) {
  if (hours.some((hour) => hour.opener)) {
    return [minutes > minutesOf(target) ? "warning" : "info", `The block's rows were read as ${NOUNS[minutes]}.`];
  }
  const isShort = hourOf(target) === hours[0] && rowCount < hours.length && rowCount >= DAY_HOURS[0];
  return isShort && ["warning", `The block has ${rowCount} rows, but this day has ${hours.length} hours.`];
}

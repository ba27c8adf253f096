// Writes the trains' ids along their lines, wherever they cover no other id.

// In pixels.
const LABEL_CELL = 9;
const LABEL_LIFT = 8;
const LONGEST_LABEL = 150;

/** The part of the segment from a to b that lies in the box, or null. */
function clip([x0, y0], [x1, y1], box) {
  let [enter, leave] = [0, 1];
  for (const [start, change, low, high] of [[x0, x1 - x0, box.left, box.right], [y0, y1 - y0, box.top, box.bottom]]) {
    if (!change) {
      if (start < low || start > high) return null;
      continue;
    }
    const shares = [(low - start) / change, (high - start) / change];
    enter = Math.max(enter, Math.min(...shares));
    leave = Math.min(leave, Math.max(...shares));
  }
  if (enter >= leave) return null;
  const [dx, dy] = [(leave - enter) * (x1 - x0), (leave - enter) * (y1 - y0)];
  return { x: x0 + enter * (x1 - x0), y: y0 + enter * (y1 - y0), dx, dy, length: Math.hypot(dx, dy) };
}

/** The runs of a line that are in view. Its pixels are the arrival and the departure of each call. */
function runsInView(pixels, box, counts = () => true) {
  const runs = [];
  for (let index = 1; index + 1 < pixels.length; index += 2) {
    const run = clip(pixels[index], pixels[index + 1], box);
    if (run && counts(index >> 1)) runs.push(run);
  }
  return runs;
}

function* placesAlong(runs, lift) {
  const longestFirst = d3.sort(runs, ({ length }) => -Math.round(length));
  for (const share of [0.5, 0.25, 0.75]) {
    for (const { x, y, dx, dy } of longestFirst) {
      const angle = Math.atan2(dy, Math.abs(dx));
      yield [x + share * dx + lift * Math.sin(angle), y + share * dy - lift * Math.cos(angle), angle];
    }
  }
}

const cell = (x, y) => Math.floor(x / LABEL_CELL) * 4096 + Math.floor(y / LABEL_CELL);

/** Keeps ids away from a level text. */
function reserve(chart, left, right, y) {
  for (let x = left; x <= right + LABEL_CELL; x += LABEL_CELL) {
    for (const j of [-1, 0, 1]) chart.taken.add(cell(x, y + j * LABEL_CELL));
  }
}

/** A line with a `remark` is an earlier path. */
function labelLines(chart, layer, lines, lift) {
  const { taken } = chart;
  for (const { train, runs, remark } of lines) {
    const days = state.day === null && train.days ? ` (${train.daysText})` : "";
    const text = shortened(train.name, LONGEST_LABEL) + (remark ? ` (${remark})` : (train.alternative ? "*" : "") + days);
    const reach = textWidth(text, 11) / 2 + 3;
    // An id must not hide the whole of a short line.
    const isShort = d3.sum(runs, ({ length }) => length) < 3 * reach;
    for (const [x, y, angle] of placesAlong(runs, isShort ? LABEL_LIFT : lift)) {
      const along = d3.range(-reach, reach + 3, 4).map((step) => [x + step * Math.cos(angle), y + step * Math.sin(angle)]);
      if (!along.every(([a, b]) => chart.holds(a - 4, b - 4) && chart.holds(a + 4, b + 4) && !taken.has(cell(a, b)))) continue;
      for (const [a, b] of along) {
        for (const i of [-1, 0, 1]) for (const j of [-1, 0, 1]) taken.add(cell(a + i * LABEL_CELL, b + j * LABEL_CELL));
      }
      const transform = `translate(${x} ${y}) rotate(${(angle * 180) / Math.PI})`;
      const look = remark ? { class: "earlier-id" } : { class: "train-id", style: `fill:${train.group.ink}` };
      addSvg(layer, "text", { transform, ...look }, text);
      break;
    }
  }
}

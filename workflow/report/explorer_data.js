// A payload's arrays, and the small helpers that all parts of the explorer share.

/** A copy of the payload with numbers in place of its packed arrays. NaN is a missing value. */
async function unpack({ data, ...payload }) {
  if (payload.error) throw new Error(payload.error);
  const deflated = Uint8Array.from(atob(data), (character) => character.charCodeAt(0));
  const stream = new Blob([deflated]).stream().pipeThrough(new DecompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());

  function decode({ at, size, planes, low, step }) {
    const values = new Float64Array(size);
    for (let row = 0; row < size; row++) {
      let code = 0;
      for (let plane = planes - 1; plane >= 0; plane--) code = 256 * code + bytes[at + plane * size + row];
      values[row] = code ? low + step * (code - 1) : NaN;
    }
    return values;
  }

  function revive(node) {
    if (node === null || typeof node !== "object") return node;
    if (Array.isArray(node)) return node.map(revive);
    if ("planes" in node) return decode(node);
    return Object.fromEntries(Object.entries(node).map(([key, value]) => [key, revive(value)]));
  }

  const session = revive(payload);
  for (const timeline of session.timelines) timeline.times = timeline.variables.time.values;
  for (const manifold of session.manifolds) {
    for (const layer of [manifold, ...manifold.overlays]) layer.timeline = session.timelines[layer.timeline];
  }
  return session;
}

function ratesOf(timeline, cell) {
  const size = timeline.times.length;
  return timeline.counts.subarray(cell * size, (cell + 1) * size).map((count) => count / timeline.width);
}

const range = (start, stop) => Array.from({ length: stop - start }, (_, offset) => start + offset);
const allRows = (timeline) => range(0, timeline.times.length);
const rowsOfRun = ({ runs }, run) => range(runs.indexOf(run), runs.lastIndexOf(run) + 1);
const pick = (values, rows) => rows.map((row) => values[row]);

/** The rows as lists that a line may join: none crosses a gap, a missing value or an angle's wrap. */
function unbroken(timeline, rows, columns) {
  const lines = [];
  let last = null;
  for (const row of rows) {
    if (columns.some(({ values }) => Number.isNaN(values[row]))) continue;
    const wraps = ({ values, circular }) => circular && Math.abs(values[row] - values[last]) > Math.PI;
    const follows = last === row - 1 && timeline.runs[last] === timeline.runs[row];
    if (!follows || columns.some(wraps)) lines.push([]);
    lines.at(-1).push(row);
    last = row;
  }
  return lines;
}

const withBreaks = (values, lines) => lines.flatMap((rows) => [...pick(values, rows), null]);

const STATES = new Map([["wake", "Waking"], ["rem", "REM"], ["nrem", "nREM"]]);
const stateName = (name) => STATES.get(name) ?? name;
const capital = (text) => text[0].toUpperCase() + text.slice(1);
const withUnit = ({ label, unit }) => (unit ? `${label} (${unit})` : label);
const rounded = (value) => String(Number(Math.abs(value) < 1000 ? value.toPrecision(3) : value.toFixed()));

/** plotly reads tags in its titles. */
const plain = (text) => text.replace(/[&<>]/g, (mark) => ({ "&": "&amp;", "<": "&lt;", ">": "&gt;" })[mark]);

/** Strings among the children become text, never markup. */
function create(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

// What the points' colours mean, and their key.

const INK = "#222222", GREY = "#808080", PALE = "#c8c8c8", MOMENT = "#e6007e";
const VIRIDIS = ["#440154", "#46327e", "#365c8d", "#277f8e", "#1fa187", "#4ac16d", "#a0da39", "#fde725"];
const CYCLIC = ["#e3c24b", "#6fc2b8", "#3f74c4", "#3a1f63", "#a02c5a", "#db7437", "#e3c24b"];
const RATE = ["#dcdcdc", "#fdae61", "#d7301f", "#4a0010"]; // silence is pale, as most bins are silent
const OKABE_ITO = ["#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9", "#000000", "#f0e442"];
const STATE_COLORS = new Map([["wake", "#0072b2"], ["rem", "#009e73"], ["nrem", "#e69f00"]]);
const MOST_IN_KEY = 16;
const TAIL = 0.005; // of the values at each end, so that a tracking glitch does not take the scale

/** The variable behind a choice of colour, in a manifold or an overlay; undefined if it has none. */
function variableOf(session, layer, choice, cell) {
  if (choice === "fitted") return layer.fitted;
  if (choice !== "cell") return layer.timeline.variables[choice];
  const label = `Cell ${session.cells[cell]}`;
  return { label, unit: session.rate_unit, values: ratesOf(layer.timeline, cell) };
}

function valueText(variable, row) {
  const value = variable.values[row];
  if (Number.isNaN(value)) return "no value";
  if (variable.levels) return stateName(variable.levels[value]);
  return `${rounded(value)} ${variable.unit}`.trim();
}

/** One scale for the variables of all layers: `marker(variable, rows)` for plotly, and its `key`. */
function colorScale(variables, choice) {
  return variables[0].levels ? categoryScale(variables, choice) : numberScale(variables, choice);
}

function numberScale(variables, choice) {
  const { circular } = variables[0], stops = circular ? CYCLIC : choice === "cell" ? RATE : VIRIDIS;
  const known = Float64Array.from(variables.flatMap(({ values }) => [...values]).filter(Number.isFinite)).sort();
  const tail = choice === "time" ? 0 : Math.floor(TAIL * known.length);
  let [cmin, cmax] = circular ? [0, 2 * Math.PI] : [known[tail] ?? 0, known.at(-1 - tail) ?? 0];
  if (cmax === cmin) cmax = known.at(-1) > cmin ? known.at(-1) : cmin + 1;
  const low = `${known[0] < cmin ? "≤ " : ""}${rounded(cmin)}`;
  const high = `${known.at(-1) > cmax ? "≥ " : ""}${rounded(cmax)}`;
  const colorscale = stops.map((color, index) => [index / (stops.length - 1), color]);
  return {
    marker: ({ values }, rows) => ({ color: pick(values, rows), colorscale, cmin, cmax }),
    key: known.length ? [ramp(stops, ...(circular ? ["0", "2π"] : [low, high]))] : [],
  };
}

function categoryScale(variables, choice) {
  const names = [...new Set(variables.flatMap(({ levels }) => levels))];
  names.sort((first, second) => first.localeCompare(second, "en", { numeric: true }));
  const fixed = choice === "state" ? STATE_COLORS : new Map();
  const free = OKABE_ITO.filter((color) => !names.some((name) => fixed.get(name) === color));
  const others = names.filter((name) => !fixed.has(name));
  const spare = (index) =>
    others.length <= free.length ? free[index] : `hsl(${Math.round((320 * index) / others.length)}, 65%, 45%)`;
  const colors = new Map(names.map((name) => [name, fixed.get(name) ?? spare(others.indexOf(name))]));
  const key = names.slice(0, MOST_IN_KEY).map((name) => swatch("●", colors.get(name), stateName(name)));
  if (names.length > MOST_IN_KEY) key.push(`and ${names.length - MOST_IN_KEY} more; point at one for its name`);
  return {
    marker: ({ values, levels }, rows) => ({ color: rows.map((row) => colors.get(levels[values[row]])) }),
    key,
  };
}

function ramp(stops, low, high) {
  const bar = create("span", { className: "explorer-ramp" });
  bar.style.background = `linear-gradient(to right, ${stops.join(", ")})`;
  return create("span", {}, low, bar, high);
}

function swatch(symbol, color, text) {
  const mark = create("span", { className: "explorer-swatch" }, symbol);
  mark.style.color = color;
  return create("span", {}, mark, text);
}

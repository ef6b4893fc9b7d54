// The animal's path and the raster, beside the manifold.

const STILL = { ...CONFIG, scrollZoom: false };
const PAGE = 80; // points across the raster
const LEFT_OUT = "#f3e9d2";
const PANEL = { font: FONT, showlegend: false, dragmode: false, margin: { l: 52, r: 10, t: 4, b: 34 } };

/** The stretch of time around a row. A trial, a burst or a short stretch has a page of its own. */
function pageAround(timeline, row) {
  const { times, width, shift } = timeline;
  const run = rowsOfRun(timeline, timeline.runs[row]);
  if (timeline.whole_runs || (run.length > PAGE / 8 && run.length <= PAGE)) {
    return { timeline, rows: run, start: times[run[0]] + shift - width / 2, stop: times[run.at(-1)] + shift + width / 2 };
  }
  const start = times[row] + shift - (PAGE / 8 + 0.5) * width, stop = start + PAGE * width;
  const rows = allRows(timeline).filter((at) => times[at] >= start && times[at] < stop);
  return { timeline, rows, start, stop };
}

const timeAxis = ({ timeline, start, stop }) =>
  flatAxis(timeline.variables.time, { range: [start, stop], showgrid: false, fixedrange: true, nticks: 6 });

class PathPlot {
  /** `keys` name x and y, or one variable to draw against time. */
  constructor(node, keys) {
    Object.assign(this, { node, keys, isPlanar: keys.length === 2 });
  }

  columns({ variables }) {
    return (this.isPlanar ? this.keys : ["time", ...this.keys]).map((key) => variables[key]);
  }

  /** In the plane it is the whole of the `waking` path, and against time the raster's page. */
  draw(waking, page) {
    if (!this.keys.length || (this.isPlanar && waking === this.drawn)) return;
    this.drawn = waking;
    const timeline = this.isPlanar ? waking : page.timeline, [x, y] = this.columns(timeline);
    const lines = unbroken(timeline, this.isPlanar ? allRows(waking) : page.rows, [x, y]);
    const alone = lines.filter((rows) => rows.length === 1).flat();
    const color = this.isPlanar ? PALE : GREY;
    const traces = [
      { mode: "lines", x: withBreaks(x.values, lines), y: withBreaks(y.values, lines), line: { color, width: 1 } },
      { mode: "markers", x: pick(x.values, alone), y: pick(y.values, alone), marker: { color, size: 3 } },
    ];
    const known = this.columns(waking)[1].values.filter(Number.isFinite);
    const [low, high] = y.circular ? [0, 2 * Math.PI] : [Math.min(...known), Math.max(...known)];
    const fixed = Number.isFinite(low) ? { range: [low - (high - low) / 15, high + (high - low) / 15] } : {};
    const xaxis = this.isPlanar ? flatAxis(x) : timeAxis(page);
    const yaxis = flatAxis(y, this.isPlanar ? { scaleanchor: "x" } : fixed);
    return Plotly.react(this.node, traces, { ...PANEL, xaxis, yaxis, hovermode: false }, STILL);
  }

  isTracked(timeline, row) {
    return this.columns(timeline).every(({ values }) => !Number.isNaN(values[row]));
  }

  mark(timeline, row) {
    if (!this.keys.length) return;
    return Plotly.relayout(this.node, { shapes: momentShapes(timeline, row, this.columns(timeline)) });
  }
}

class RasterPlot {
  constructor(node, cells) {
    Object.assign(this, { node, cells });
  }

  /** The rate that is black: a few bins exceed it. */
  darkest(timeline) {
    if (timeline.darkest === undefined) {
      const active = timeline.counts.filter((count) => count > 0).sort();
      timeline.darkest = (active[Math.floor(0.97 * active.length)] ?? 1) / timeline.width;
    }
    return timeline.darkest;
  }

  draw(page) {
    const { timeline } = page, { times, width, shift, runs, counts } = timeline;
    const edges = [];
    this.columns = []; // the row behind each column; null for time that is left out
    for (const row of page.rows) {
      const start = times[row] + shift - width / 2;
      if (edges.length && runs[row] !== runs[row - 1] && start > edges.at(-1) + width / 100) {
        this.columns.push(null);
        edges.push(start);
      }
      if (!edges.length) edges.push(start);
      this.columns.push(row);
      edges.push(start + width);
    }
    const z = this.cells.map((_, cell) =>
      this.columns.map((row) => (row === null ? null : counts[cell * times.length + row] / width)));
    const shades = { colorscale: [[0, "white"], [1, "black"]], zmin: 0, zmax: this.darkest(timeline), showscale: false };
    const trace = { type: "heatmap", x: edges, y0: 1, z, ...shades, hoverinfo: "none", hoverongaps: false };
    const yaxis = flatAxis({ label: "Cells" }, { showgrid: false, fixedrange: true, range: [0.5, z.length + 0.5] });
    return Plotly.react(this.node, [trace], { ...PANEL, xaxis: timeAxis(page), yaxis, plot_bgcolor: LEFT_OUT }, STILL);
  }

  /** `cell` is the one that colours the manifold, or null. */
  mark(time, cell) {
    const line = { color: MOMENT, width: 2 };
    const shapes = [{ name: "moment", type: "line", x0: time, x1: time, yref: "paper", y0: 0, y1: 1, line }];
    const frame = { xref: "paper", x0: 0, x1: 1, y0: cell + 0.5, y1: cell + 1.5, line: { color: VIRIDIS[4], width: 1 } };
    if (cell !== null) shapes.push({ name: "cell", type: "rect", ...frame });
    return Plotly.relayout(this.node, { shapes });
  }
}

// The manifold: in WebGL if three axes are chosen, else in SVG.

// The mode bar holds links to plotly's site and cloud.
const CONFIG = {
  displayModeBar: false, scrollZoom: true, showTips: false, typesetMath: false, doubleClick: "reset",
  plotGlPixelRatio: Math.min(Math.max(window.devicePixelRatio, 1), 2),
};
const FONT = { family: "system-ui, sans-serif", size: 11, color: INK };
const GRID = "#e4e4e4";
const HALO = "0 0 2px white, 0 0 2px white, 0 0 2px white";
const TRAIL = 8; // points that lead up to the moment
const TORUS = { ring: 2, tube: 0.9 };

function hasWebGL() {
  const context = document.createElement("canvas").getContext("webgl");
  release(context);
  return context !== null;
}

const release = (context) => context?.getExtension("WEBGL_lose_context")?.loseContext();

/** What can be put on an axis, for a manifold or one of its overlays. */
function axesOf(manifold, { points, timeline }) {
  const name = manifold.angles ? "Angle" : "Dimension", unit = manifold.angles ? "rad" : "";
  const own = points.map((values, index) => ({ label: `${name} ${index + 1}`, unit, circular: manifold.angles, values }));
  const [around, across] = points;
  if (points.length === 1 && !manifold.angles) return [timeline.variables.time, ...own];
  if (points.length > 2 || !manifold.angles) return own;
  if (points.length === 1) {
    return [{ label: "cos(angle)", values: around.map(Math.cos) }, { label: "sin(angle)", values: around.map(Math.sin) }];
  }
  const radius = across.map((angle) => TORUS.ring + TORUS.tube * Math.cos(angle));
  return [
    { label: "Torus x", values: around.map((angle, row) => radius[row] * Math.cos(angle)) },
    { label: "Torus y", values: around.map((angle, row) => radius[row] * Math.sin(angle)) },
    { label: "Torus z", values: across.map((angle) => TORUS.tube * Math.sin(angle)) },
    ...own,
  ];
}

/** Without WebGL a torus is cut open. */
function firstAxes(manifold, canTurn) {
  const count = axesOf(manifold, manifold).length;
  if (canTurn && count > 2) return [0, 1, 2];
  return manifold.angles && manifold.points.length === 2 ? [3, 4] : [0, 1];
}

function flatAxis(variable, more = {}) {
  const title = { text: plain(withUnit(variable)), standoff: 4 };
  return { title, gridcolor: GRID, zeroline: false, linecolor: GREY, automargin: true, exponentformat: "none", ...more };
}

/** The moment and its trail as shapes, which plotly moves without drawing the points again. */
function momentShapes(timeline, row, [x, y]) {
  const trail = trailTo(timeline, row, [x, y]);
  if (!trail.length) return [];
  const path = `M${trail.map((at) => `${x.values[at]},${y.values[at]}`).join("L")}`;
  const anchor = { xsizemode: "pixel", ysizemode: "pixel", xanchor: x.values[row], yanchor: y.values[row] };
  const disc = { x0: -6, x1: 6, y0: -6, y1: 6, fillcolor: MOMENT, line: { color: "white", width: 2 } };
  return [
    { name: "trail", type: "path", path, line: { color: MOMENT, width: 2 } },
    { name: "moment", type: "circle", ...anchor, ...disc },
  ];
}

/** It is empty if the moment itself has no value. */
function trailTo(timeline, row, columns) {
  const last = unbroken(timeline, range(Math.max(0, row - TRAIL), row + 1), columns).at(-1);
  return last?.at(-1) === row ? last : [];
}

class ManifoldPlot {
  /** `onLost` is called if the browser takes the WebGL context away. */
  constructor(node, onLost) {
    Object.assign(this, { node, onLost, view: null, canvases: new Set() });
  }

  /** Each layer has `columns`, `rows`, a `timeline` and a `marker`. One `view` keeps its camera. */
  async draw(layers, curve, view) {
    const axes = layers[0].columns, isSolid = axes.length === 3;
    const camera = view === this.view ? this.camera() : undefined;
    Object.assign(this, { view, isSolid, layers });
    const type = isSolid ? "scatter3d" : "scatter";
    const trace = (name, coordinates, style) => {
      const [x, y, z] = coordinates;
      return { type, name, x, y, ...(isSolid && { z }), hoverinfo: "none", ...style };
    };
    const traces = layers.map(({ name, columns, rows, marker, line }) => {
      const size = marker.size * (isSolid ? 1 : 1.7);
      const style = { mode: line ? "lines+markers" : "markers", marker: { ...marker, size }, ...(line && { line }) };
      return trace(name, columns.map(({ values }) => pick(values, rows)), style);
    });
    if (curve) traces.push(trace("curve", curve, { mode: "lines", hoverinfo: "skip", line: { color: INK, width: 3 } }));
    const layout = { font: FONT, showlegend: false, hovermode: "closest", paper_bgcolor: "white" };
    if (isSolid) {
      traces.push(trace("trail", [[], [], []], { mode: "lines", hoverinfo: "skip", line: { color: MOMENT, width: 5 } }));
      const [xaxis, yaxis, zaxis] = axes.map((axis) => ({
        title: { text: withUnit(axis) }, gridcolor: GRID, zeroline: false, showspikes: false, nticks: 5,
      }));
      const start = { eye: { x: 1.2, y: 1.2, z: 1.45 }, center: { x: 0, y: 0, z: -0.25 } };
      layout.scene = { xaxis, yaxis, zaxis, ...proportions(layers), camera: camera ?? start, dragmode: "turntable" };
      layout.margin = { l: 0, r: 0, t: 0, b: 0 };
    } else {
      const sameScale = axes[0].unit === "s" ? {} : { scaleanchor: "x" };
      Object.assign(layout, { xaxis: flatAxis(axes[0]), yaxis: flatAxis(axes[1], sameScale), dragmode: "pan" });
      Object.assign(layout, { uirevision: view, margin: { l: 48, r: 10, t: 10, b: 40 } });
    }
    await Plotly.react(this.node, traces, layout, CONFIG);
    this.followCanvases();
    // plotly would wait for a lost context to return, and trip over the flat plot that replaces it.
    const renderer = this.node._fullLayout?.scene?._scene?.glplot;
    if (renderer) renderer.oncontextloss = null;
  }

  mark(timeline, row, columns) {
    if (!this.isSolid) return Plotly.relayout(this.node, { shapes: momentShapes(timeline, row, columns) });
    const trail = trailTo(timeline, row, columns);
    const [x, y, z] = columns.map(({ values }) => [pick(values, trail)]);
    this.node.layout.scene.camera = this.camera();
    // Annotations lie above the scene, where no point can hide the moment or a burst's path.
    const above = (name, at, text, color, size) => {
      const [x, y, z] = columns.map(({ values }) => values[at]);
      return { name, x, y, z, text, font: { color, size, shadow: HALO }, showarrow: false };
    };
    const burst = this.layers.find(({ line }) => line)?.rows ?? [];
    const annotations = [...burst.map((at) => above("burst", at, "◆", INK, 10)), above("moment", row, "●", MOMENT, 17)];
    return Plotly.update(this.node, { x, y, z }, { "scene.annotations": annotations }, this.node.data.length - 1);
  }

  /** The layout learns of a turn only when the drag ends, and playing would snap it back. */
  camera() {
    return this.node._fullLayout?.scene?._scene?.getCamera() ?? this.node.layout?.scene?.camera;
  }

  /** plotly leaves the context of a scene that it removes, and a browser allows only a few. */
  followCanvases() {
    for (const canvas of this.canvases) {
      if (this.node.contains(canvas)) continue;
      this.canvases.delete(canvas);
      canvas.removeEventListener("webglcontextlost", this.onLost);
      release(canvas.getContext("webgl"));
    }
    for (const canvas of this.node.querySelectorAll(".gl-container canvas")) {
      this.canvases.add(canvas);
      canvas.addEventListener("webglcontextlost", this.onLost);
    }
  }

  destroy() {
    Plotly.purge(this.node);
    this.node.replaceChildren();
    this.followCanvases();
  }
}

/** All axes have one scale, and the box around the points has the same diagonal whatever its shape. */
function proportions(layers) {
  const spans = [0, 1, 2].map((axis) => {
    const values = layers.flatMap(({ columns, rows }) => pick(columns[axis].values, rows));
    return Math.max(...values) - Math.min(...values) || 1e-9;
  });
  const [x, y, z] = spans.map((span) => (1.75 * span) / Math.hypot(...spans));
  return { aspectmode: "manual", aspectratio: { x, y, z } };
}

// The manifold explorer: its controls, and what they choose. spikefold.explorer joins the parts.

const SPEEDS = [[0.05, "1/20×"], [0.25, "1/4×"], [1, "1×"], [4, "4×"], [16, "16×"]];
const NO_WEBGL = "This browser gives no WebGL, so the manifold cannot be turned. Choose any two of its dimensions.";

function mount(element, payload) {
  let explorer = null, isDestroyed = false;
  element.classList.add("explorer");
  element.dataset.state = "loading";
  const fail = (error) => {
    element.dataset.state = "failed";
    element.prepend(create("p", { className: "explorer-warning", role: "alert" }, `The explorer cannot show this dataset. ${error.message}`));
    console.error(error);
  };
  const ready = unpack(payload)
    .then((session) => {
      if (!isDestroyed) explorer = new Controller(element, session, fail);
      return explorer?.drawing;
    })
    .catch(fail);
  function destroy() {
    if (isDestroyed) return;
    isDestroyed = true;
    explorer?.destroy();
    element.replaceChildren();
    element.classList.remove("explorer");
    delete element.dataset.state;
  }
  return { destroy, ready };
}

/** Options are [value, text] pairs. The choice stays if it is still among them. */
function setOptions(select, options, wanted = select.value) {
  select.replaceChildren(...options.map(([value, text]) => new Option(text, value)));
  select.value = options.some(([value]) => String(value) === String(wanted)) ? wanted : options[0]?.[0];
}

const numbered = (texts) => texts.map((text, index) => [index, text]);
const overlayName = ({ name, bursts }) => (bursts.length ? "A burst" : stateName(name));

class Controller {
  constructor(element, session, fail) {
    Object.assign(this, { element, session, fail, row: 0, resets: 0, frame: null, page: null, canTurn: hasWebGL() });
    this.build();
    const lost = () => {
      this.canTurn = false;
      this.chooseManifold();
    };
    this.manifoldPlot = new ManifoldPlot(this.parts.manifold, lost);
    this.pathPlot = new PathPlot(this.parts.path, session.path);
    this.rasterPlot = new RasterPlot(this.parts.raster, session.cells);
    this.chooseManifold();
    this.drawing.then(() => this.isDestroyed || this.listen());
  }

  build() {
    const { session } = this, inputs = (this.inputs = {}), parts = (this.parts = {});
    const part = (name, tag = "div", ...children) =>
      (parts[name] = create(tag, { className: `explorer-${name}` }, ...children));
    const select = (name, text, onchange) => {
      inputs[name] = create("select", { name, onchange, ariaLabel: text });
      return create("label", {}, create("span", {}, text), inputs[name]);
    };
    const button = (name, text, onclick) => (inputs[name] = create("button", { name, type: "button", onclick }, text));
    const redraw = () => this.update(true);
    const reset = () => {
      this.resets++;
      redraw();
    };
    inputs.time = create("input", { name: "time", type: "range", ariaLabel: "Time" });
    inputs.time.oninput = () => this.seek(Number(inputs.time.value));
    this.element.replaceChildren(
      part("controls", "div",
        select("manifold", "Manifold", () => this.chooseManifold()),
        select("color", "Colour by", redraw),
        select("cell", "Cell", redraw),
        select("overlay", "Overlay", () => this.chooseOverlay()),
        select("burst", "Burst", () => this.chooseBurst())),
      part("warning", "p", NO_WEBGL),
      part("plots", "div",
        part("main", "div",
          part("axes", "div", ...["x", "y", "z"].map((name) => select(name, name, redraw)),
            button("reset", "Reset view", reset)),
          part("hint"), part("manifold"), part("key")),
        part("side", "div", part("path-title", "p"), part("path"), part("raster-title", "p"), part("raster"))),
      part("player", "div",
        button("play", "Play", () => (this.frame === null ? this.play() : this.pause())),
        select("speed", "Speed", null), inputs.time, part("moment", "span")),
      part("about", "p"),
      part("tip"),
    );
    parts.tip.hidden = true;
    parts.path.hidden = !session.path.length;
    for (const study of new Set(session.manifolds.map((manifold) => manifold.study))) {
      const options = session.manifolds.flatMap((manifold, index) =>
        manifold.study === study ? [new Option(manifold.label, index)] : []);
      inputs.manifold.append(create("optgroup", { label: `${capital(study)} study` }, ...options));
    }
    const cells = numbered(session.cells).sort((a, b) => a[1].localeCompare(b[1], "en", { numeric: true }));
    setOptions(inputs.cell, cells);
    setOptions(inputs.speed, SPEEDS, 1);
  }

  get manifold() {
    return this.session.manifolds[this.inputs.manifold.value];
  }

  get overlay() {
    return this.manifold.overlays.find(({ name }) => `+${name}` === this.inputs.overlay.value);
  }

  /** The layer whose time is played. */
  get played() {
    return this.overlay ?? this.manifold;
  }

  get cell() {
    return Number(this.inputs.cell.value);
  }

  variable(layer) {
    return variableOf(this.session, layer, this.inputs.color.value, this.cell);
  }

  columns(layer) {
    const axes = axesOf(this.manifold, layer);
    return this.chosenAxes().map((index) => axes[index]);
  }

  chosenAxes() {
    const { x, y, z } = this.inputs;
    return [x.value, y.value, z.value].filter((value) => value !== "").map(Number);
  }

  chooseManifold() {
    const { manifold, inputs } = this;
    const axes = numbered(axesOf(manifold, manifold).map(({ label }) => label));
    const [x, y, z = ""] = firstAxes(manifold, this.canTurn);
    setOptions(inputs.x, axes, x);
    setOptions(inputs.y, axes, y);
    setOptions(inputs.z, [...axes, ["", "None"]], z);
    for (const axis of [inputs.x, inputs.y]) axis.parentNode.hidden = axes.length < 3;
    inputs.z.parentNode.hidden = axes.length < 3 || !this.canTurn;
    this.parts.warning.hidden = this.canTurn || axes.length < 3;
    const colors = Object.entries(manifold.timeline.variables).map(([key, { label }]) => [key, label]);
    if (manifold.fitted) colors.push(["fitted", manifold.fitted.label]);
    const first = manifold.study === "trials" && "label" in manifold.timeline.variables ? "label" : "";
    setOptions(inputs.color, [...colors, ["cell", "One cell's rate"]], inputs.color.value || first);
    const overlays = manifold.overlays.map((overlay) => [`+${overlay.name}`, overlayName(overlay)]);
    setOptions(inputs.overlay, [["", overlays.length ? "None" : "None for this fit"], ...overlays]);
    inputs.overlay.disabled = !overlays.length;
    this.chooseOverlay();
  }

  chooseOverlay() {
    const { inputs } = this, bursts = this.overlay?.bursts ?? [];
    const wasBurst = inputs.burst.length > 0;
    setOptions(inputs.burst, numbered(bursts), this.overlay?.strongest ?? 0);
    inputs.burst.parentNode.hidden = !bursts.length;
    if (wasBurst !== bursts.length > 0) inputs.speed.value = bursts.length ? SPEEDS[0][0] : 1;
    this.chooseBurst();
  }

  /** The moment stays if the new layer has it, so that methods can be compared there. */
  chooseBurst() {
    const { timeline, bursts } = this.played;
    this.rows = bursts?.length ? rowsOfRun(timeline, Number(this.inputs.burst.value)) : allRows(timeline);
    const isNow = (row) => Math.abs(timeline.times[row] - this.time) <= 0.51 * timeline.width;
    Object.assign(this.inputs.time, { min: this.rows[0], max: this.rows.at(-1) });
    this.page = null;
    this.seek(this.rows.find(isNow) ?? this.rows[0], true);
  }

  seek(row, redraw = false) {
    this.row = this.inputs.time.value = row;
    this.time = this.played.timeline.times[row];
    this.update(redraw);
  }

  /** Time steps from one point to the next, and jumps over what is left out. */
  play() {
    if (this.row === this.rows.at(-1)) this.seek(this.rows[0]);
    let last = null, owed = 0;
    const tick = (now) => {
      owed += (((now - (last ?? now)) / 1000) * this.inputs.speed.value) / this.played.timeline.width;
      last = now;
      if (owed >= 1) this.seek(Math.min(this.row + Math.floor(owed), this.rows.at(-1)));
      owed %= 1;
      if (this.row === this.rows.at(-1) || document.hidden) this.pause();
      else this.frame = requestAnimationFrame(tick);
    };
    this.frame = requestAnimationFrame(tick);
    this.inputs.play.textContent = "Pause";
  }

  pause() {
    cancelAnimationFrame(this.frame);
    this.frame = null;
    this.inputs.play.textContent = "Play";
  }

  /** Changes that come while plotly draws are drawn together afterwards. */
  update(redraw) {
    this.needsRedraw ||= redraw;
    if (this.isQueued) return;
    this.isQueued = true;
    this.drawing = Promise.resolve(this.drawing).then(() => this.render()).catch(this.fail);
  }

  async render() {
    const { needsRedraw, row, inputs } = this, { timeline } = this.played;
    this.isQueued = this.needsRedraw = false;
    if (this.isDestroyed) return;
    const columns = this.columns(this.played), drawn = needsRedraw ? [this.drawManifold()] : [];
    if (!this.page?.rows.includes(row)) {
      this.page = pageAround(timeline, row);
      drawn.push(this.rasterPlot.draw(this.page), this.pathPlot.draw(this.manifold.timeline, this.page));
    }
    this.describeMoment(timeline, row);
    await Promise.all(drawn);
    if (this.isDestroyed) return;
    await Promise.all([
      this.manifoldPlot.mark(timeline, row, columns),
      this.pathPlot.mark(timeline, row),
      this.rasterPlot.mark(timeline.times[row], inputs.color.value === "cell" ? this.cell : null),
    ]);
    if (!this.isDestroyed) this.element.dataset.state = "ready";
  }

  drawManifold() {
    const { manifold, overlay, inputs, parts } = this, choice = inputs.color.value;
    inputs.cell.parentNode.hidden = choice !== "cell";
    // Behaviour says little in sleep, so only these two colour an overlay.
    const isBurst = overlay?.bursts.length > 0;
    const sharesScale = overlay && !isBurst && ["cell", "state"].includes(choice);
    const variables = (sharesScale ? [manifold, overlay] : [manifold]).map((layer) => this.variable(layer));
    const scale = colorScale(variables, choice), rows = allRows(manifold.timeline);
    const known = rows.filter((row) => !Number.isNaN(variables[0].values[row]));
    const missing = rows.filter((row) => Number.isNaN(variables[0].values[row]));
    const waking = { source: manifold, columns: this.columns(manifold) };
    const [size, faded] = rows.length < 1000 ? [2.7, 0.4] : [2.2, 0.25];
    const dot = { size, opacity: overlay ? faded : 1 };
    const layers = [{ ...waking, name: "points", rows: known, marker: { ...dot, ...scale.marker(variables[0], known) } }];
    const key = [create("strong", {}, withUnit(variables[0])), ...scale.key];
    if (missing.length) {
      layers.push({ ...waking, name: "missing", rows: missing, marker: { ...dot, color: GREY, symbol: "circle-open" } });
      key.push(swatch("○", GREY, `no value (${missing.length.toLocaleString("en")})`));
    }
    if (overlay) {
      const outline = { line: { color: INK, width: 0.5 } };
      const paint = sharesScale ? { ...scale.marker(variables[1], this.rows), ...outline } : { color: INK };
      const marker = { symbol: "diamond", size: this.rows.length < 200 ? 4 : 2.5, ...paint };
      const line = isBurst && { color: INK, width: 2 };
      layers.push({ source: overlay, columns: this.columns(overlay), name: "overlay", rows: this.rows, marker, line });
      key.push(swatch(sharesScale ? "◇" : "◆", INK, isBurst ? "the burst" : overlayName(overlay)));
    }
    const axes = this.chosenAxes(), curve = manifold.curve && axes.map((axis) => [...manifold.curve[axis]]);
    if (curve) key.push(swatch("━", INK, "fitted curve"));
    parts.key.replaceChildren(...key, swatch("●", MOMENT, "this moment"));
    parts.hint.textContent = `Drag to ${axes.length === 3 ? "turn" : "move"}, scroll to zoom`;
    this.describeLayers();
    return this.manifoldPlot.draw(layers, curve, `${inputs.manifold.value} ${axes} ${this.resets}`);
  }

  describeLayers() {
    const { session, manifold, overlay, parts } = this, { timeline } = this.played;
    const sentences = [`${capital(manifold.study)} study. ${manifold.about} Points: ${manifold.timeline.thinning}.`];
    if (overlay) sentences.push(`Overlay: ${overlay.timeline.thinning}. ${overlay.about}`);
    const some = session.cells.length < session.n_cells ? `${session.cells.length} of ` : "";
    sentences.push(`Raster: ${some}${session.n_cells} cells, ${session.cell_order}.`);
    parts.about.textContent = sentences.join(" ");
    parts["raster-title"].replaceChildren(
      create("strong", {}, `${session.rate_unit === "Hz" ? "Rate" : "Events"} in ${rounded(timeline.width)} s`),
      ramp(["white", "black"], "0", `≥ ${rounded(this.rasterPlot.darkest(timeline))} ${session.rate_unit}`),
      swatch("■", LEFT_OUT, "left out"));
  }

  describeMoment(timeline, row) {
    const { state, context, label, event } = timeline.variables;
    const names = [state, context, label].filter((variable) => variable && !Number.isNaN(variable.values[row]));
    const words = [`${timeline.times[row].toFixed(timeline.width < 0.1 ? 3 : 2)} s`, ...names.map((v) => valueText(v, row))];
    if (event) words.push(`${event.values[row].toFixed(2)} s from the event`);
    this.parts.moment.textContent = this.inputs.time.ariaValueText = words.join(" · ");
    const { keys, isPlanar } = this.pathPlot;
    const title = keys.length ? (isPlanar ? "Path" : timeline.variables[keys[0]].label) : "No behaviour was recorded.";
    const remark = this.pathPlot.isTracked(timeline, row) ? "" : "not tracked at this moment";
    this.parts["path-title"].replaceChildren(create("strong", {}, title), remark);
  }

  /** Pointing names a point or a cell, and a click goes to it. */
  listen() {
    const { parts, inputs, session } = this;
    this.follow(parts.manifold, ({ curveNumber, pointNumber }) => {
      const { source, rows } = this.manifoldPlot.layers[curveNumber], row = rows[pointNumber];
      const variable = this.variable(source), time = `${source.timeline.times[row].toFixed(2)} s`;
      const text = variable ? `${time} · ${variable.label}: ${valueText(variable, row)}` : time;
      return { text, choose: () => source === this.played && this.seek(row) };
    });
    this.follow(parts.raster, ({ pointNumber: [cell], z }) => {
      const choose = () => {
        inputs.color.value = "cell";
        inputs.cell.value = cell;
        this.update(true);
      };
      return { text: `Cell ${session.cells[cell]}: ${rounded(z)} ${session.rate_unit}`, choose };
    });
    this.observer = new ResizeObserver(() => {
      for (const node of [parts.manifold, parts.path, parts.raster]) {
        if (node.data && node.clientWidth && Math.abs(node.clientWidth - node._fullLayout.width) > 1) Plotly.Plots.resize(node);
      }
    });
    this.observer.observe(parts.plots);
  }

  /** The tip is ours, as plotly's would read markup in names, and its click fires in a drag too. */
  follow(node, describe) {
    const { tip } = this.parts;
    let target = null, pressed = null;
    const show = (next) => {
      target = next;
      tip.hidden = !next;
      tip.textContent = next?.text ?? "";
    };
    node.on("plotly_hover", ({ points }) => show(describe(points[0])));
    node.on("plotly_unhover", () => show(null));
    node.onpointerleave = () => show(null);
    node.onpointermove = ({ clientX, clientY }) => {
      const box = this.element.getBoundingClientRect(), isRight = clientX > box.left + box.width / 2;
      tip.style.top = `${clientY - box.top + 14}px`;
      tip.style.left = isRight ? "" : `${clientX - box.left + 12}px`;
      tip.style.right = isRight ? `${box.right - clientX + 12}px` : "";
    };
    node.onpointerdown = (down) => {
      pressed = target;
      const release = (up) => Math.hypot(up.clientX - down.clientX, up.clientY - down.clientY) < 4 && pressed?.choose();
      window.addEventListener("pointerup", release, { once: true });
    };
  }

  destroy() {
    this.isDestroyed = true;
    this.pause();
    this.observer?.disconnect();
    this.manifoldPlot.destroy();
    for (const node of [this.parts.path, this.parts.raster]) Plotly.purge(node);
  }
}

window.Explorer = { mount };

// The table of findings. Its filters, order and page are kept in the address.

const PAGE_SIZE = 100;
const NUMERIC = new Set(["value", "ci_low", "n", "p_value", "q_value"]);
const SEARCHED = [
  ...["dataset", "population", "epoch", "study", "method", "label"],
  ...["metric", "unit", "family", "verdict", "reason"],
];
const collator = new Intl.Collator("en", { numeric: true });
const digits = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });
const whole = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });
let loadedFindings;

const searchable = (text) => text.toLowerCase().replaceAll("_", " ");

async function loadFindings(id) {
  const columns = await (await unpackedPart(id)).json();
  columns.verdict = columns.verdict.map((verdict) => verdict || "no test");
  return { columns, rows: columns.dataset.map((_, row) => row), texts: null };
}

function matchingRows(findings, filters, search) {
  const { columns } = findings;
  let rows = findings.rows;
  for (const [name, value] of filters) rows = rows.filter((row) => columns[name][row] === value);
  const words = searchable(search).split(/\s+/).filter(Boolean);
  if (!words.length) return rows;
  findings.texts ??= findings.rows.map((row) =>
    searchable(SEARCHED.map((name) => columns[name][row]).join(" ")),
  );
  return rows.filter((row) => words.every((word) => findings.texts[row].includes(word)));
}

const distinct = (values) => [...new Set(values)].filter(Boolean).sort(collator.compare);

/** Rows with no value come last, in either direction. */
function sortedRows(rows, values, isNumeric, sign) {
  const ranks = isNumeric ? null : new Map(distinct(values).map((text, rank) => [text, rank]));
  const keys = values.map((value) => (isNumeric ? Number(value ?? NaN) : (ranks.get(value) ?? NaN)));
  const known = rows.filter((row) => !Number.isNaN(keys[row]));
  known.sort((first, second) => sign * (keys[first] - keys[second]) || 0);
  return known.concat(rows.filter((row) => Number.isNaN(keys[row])));
}

function numberText(value) {
  if (value === null) return "";
  const size = Math.abs(value);
  if (size && size < 1e-4) return value.toExponential(1);
  return (size >= 100 ? whole : digits).format(value);
}

function cellText(columns, name, row) {
  const value = columns[name][row];
  if (!NUMERIC.has(name)) return name === "method" ? columns.label[row] : value;
  if (value === null) return "";
  if (name === "ci_low") return `${numberText(value)} to ${numberText(columns.ci_high[row])}`;
  return (name.endsWith("_value") && columns.p_is_bound[row] ? "≤ " : "") + numberText(value);
}

function findingRow(columns, names, row) {
  const line = create("tr");
  for (const name of names) {
    const cell = line.appendChild(create("td", cellText(columns, name, row)));
    cell.dataset.column = name;
    if (name === "dataset") {
      const link = create("a", columns.dataset[row]);
      const group = routeOf(["group", columns.dataset[row]]);
      link.href = `#${templates.has(group) ? group : routeOf(["dataset", columns.dataset[row]])}`;
      cell.replaceChildren(link);
    } else if (name === "verdict") {
      cell.dataset.verdict = columns.verdict[row];
      if (columns.reason[row]) cell.append(create("span", columns.reason[row], "reason"));
    } else if (name === "q_value" && columns.family[row]) {
      cell.title = `Family: ${columns.family[row]}`;
    }
  }
  return line;
}

async function showFindings(view, query) {
  const table = view.querySelector("table");
  const status = view.querySelector("[role=status]");
  const selects = [...view.querySelectorAll("select")];
  const headings = [...table.tHead.rows[0].cells];
  const names = headings.map((heading) => heading.dataset.column);
  const [search, clear, previous, next] = ["search", "clear", "previous", "next"].map((name) =>
    view.querySelector(`[name=${name}]`),
  );
  const findings = await (loadedFindings ??= loadFindings(table.dataset.part));
  const { columns } = findings;
  if (!table.isConnected) return;
  let page = 0;

  function draw() {
    const filters = selects.filter(({ value }) => value).map(({ name, value }) => [name, value]);
    let rows = matchingRows(findings, filters, search.value);
    const sorted = query.get("sort");
    const order = query.has("descending") ? "descending" : "ascending";
    if (names.includes(sorted)) {
      const values = sorted === "method" ? columns.label : columns[sorted];
      rows = sortedRows(rows, values, NUMERIC.has(sorted), order === "ascending" ? 1 : -1);
    }
    for (const heading of headings) heading.ariaSort = heading.dataset.column === sorted ? order : null;
    const lastPage = Math.max(Math.ceil(rows.length / PAGE_SIZE) - 1, 0);
    page = Math.min(Math.max((parseInt(query.get("page")) || 1) - 1, 0), lastPage);
    const start = page * PAGE_SIZE;
    const shown = rows.slice(start, start + PAGE_SIZE);
    table.tBodies[0].replaceChildren(...shown.map((row) => findingRow(columns, names, row)));
    const [first, last, all] = [start + 1, start + shown.length, rows.length].map(whole.format);
    status.textContent = rows.length ? `Rows ${first} to ${last} of ${all}` : "No finding matches.";
    previous.ariaDisabled = String(page === 0);
    next.ariaDisabled = String(page === lastPage);
  }

  function change(settings) {
    for (const [name, value] of Object.entries({ page: "", ...settings })) {
      if (value) query.set(name, value);
      else query.delete(name);
    }
    history.replaceState(null, "", `#findings?${query}`);
    draw();
  }

  for (const select of selects) {
    const values = columns[select.name];
    const wanted = query.get(select.name) ?? "";
    for (const value of distinct([...values, wanted])) {
      const label = select.name === "method" && columns.label[values.indexOf(value)];
      select.add(new Option(label || value, value));
    }
    select.value = wanted;
  }
  search.value = query.get("search") ?? "";
  const fields = [search, ...selects];
  for (const field of fields) field.oninput = () => change({ [field.name]: field.value });
  clear.onclick = () => change(Object.fromEntries(fields.map((field) => [field.name, (field.value = "")])));
  previous.onclick = () => change({ page: Math.max(page, 1) });
  next.onclick = () => change({ page: page + (next.ariaDisabled === "true" ? 1 : 2) });
  for (const heading of headings) {
    heading.onclick = () =>
      change({ sort: heading.dataset.column, descending: heading.ariaSort === "ascending" && "1" });
  }
  draw();
}

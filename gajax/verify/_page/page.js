// Shows the panels that the address names: #algebra/operation/dtype, and optionally /region.

const byId = (id) => document.getElementById(id);
const shared = JSON.parse(byId("shared").textContent);
const blocks = new Map([...document.querySelectorAll("[data-algebra]")].map((x) => [x.dataset.algebra, x]));
const pickers = [...byId("pickers").querySelectorAll("select")];
const switches = [...byId("switches").querySelectorAll("input")];

function html(name, kind, ...children) {
  const element = document.createElement(name);
  if (kind) element.className = kind;
  element.append(...children);
  return element;
}

function unpackSeries([index, score, passed, notes, rows, seeded, errorLine, scoreLine]) {
  const points = rows.map((row) => {
    const [distance, error, floor, score] = row.map((value) => (value === null ? null : Number(value)));
    return { distance, error, floor, score };
  });
  const lines = { error: errorLine.map((i) => points[i]), score: scoreLine.map((i) => points[i]) };
  return { run: { ...shared.runs[index], index }, score, passed, notes, points, found: points.slice(seeded), lines };
}

function unpackPanel([labels, axes, bound, floorLine, packed]) {
  const [region, caption, xLabel] = shared.labels[labels];
  const series = packed.map(unpackSeries);
  const points = series.flatMap((one) => one.points);
  return {
    region, caption, xLabel, bound, series, points,
    axes: axes.map((i) => shared.axes[i]),
    floorLine: floorLine.map((i) => points[i]),
  };
}

function outcome({ run, score, passed, notes, points }) {
  const name = switches[run.index].nextElementSibling.cloneNode(true);
  const line = [name, html("strong", passed ? "" : "miss", score)];
  const body = notes.length
    ? html("details", "", html("summary", "", ...line), ...notes.map((note) => html("p", "note", note)))
    : html("div", "", ...line);
  body.open = !points.length;
  return html("li", "", body);
}

function card(panel) {
  const { region, caption, bound, points, series } = panel;
  const figure = html(
    "figure",
    series.every((one) => one.passed) ? "" : "missed",
    html("figcaption", "", html("strong", "", region), " ", html("span", "note", caption)),
    points.length ? plot(panel) : html("p", "note", "The result holds no samples to draw."),
    html("p", "note", `Worst score (the bound is ${bound})`),
    html("ul", "", ...series.map(outcome)),
  );
  figure.dataset.region = region;
  return figure;
}

// Fills a picker, and returns the wanted option or else the first.
function offer(picker, options, wanted) {
  picker.replaceChildren(...options.map((option) => new Option(option, option)));
  return (picker.value = options.includes(wanted) ? wanted : options[0]);
}

function show([algebra, operation, dtype]) {
  const operations = JSON.parse(blocks.get(offer(pickers[0], [...blocks.keys()], algebra)).textContent);
  const dtypes = operations[offer(pickers[1], Object.keys(operations), operation)];
  const panels = dtypes[offer(pickers[2], Object.keys(dtypes), dtype)];
  byId("panels").replaceChildren(...panels.map(unpackPanel).map(card));
  hideSwitchedOff();
}

function hideSwitchedOff() {
  for (const curve of byId("panels").querySelectorAll("[data-run]")) {
    curve.classList.toggle("off", !switches[curve.dataset.run].checked);
  }
}

function parts(address) {
  try {
    return address.slice(1).split("/").map(decodeURIComponent);
  } catch {
    return [];
  }
}

// Returns whether the address names any plots.
function follow(address) {
  const wanted = parts(address);
  if (!blocks.has(wanted[0])) return false;
  show(wanted);
  const chosen = [...byId("panels").children].find((figure) => figure.dataset.region === wanted[3]);
  chosen?.classList.add("chosen");
  byId("switches").scrollIntoView();
  chosen?.scrollIntoView({ block: "nearest" });
  return true;
}

byId("pickers").addEventListener("change", () => {
  show(pickers.map((picker) => picker.value));
  history.replaceState(null, "", "#" + pickers.map((picker) => encodeURIComponent(picker.value)).join("/"));
});
byId("switches").addEventListener("change", hideSwitchedOff);
addEventListener("hashchange", () => follow(location.hash));
// A link to the present address raises no hashchange.
addEventListener("click", ({ target }) => target.closest("a")?.hash === location.hash && follow(location.hash));
if (!follow(location.hash)) show(parts(byId("panels").dataset.first));

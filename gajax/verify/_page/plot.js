"use strict";
// Draws one panel of plots.py as SVG.

const WIDTH = 360, HEIGHT = 356;
const LEFT = 60, RIGHT = 352;
// The bottom and the top of each of the two plots.
const ERRORS = [182, 4], SCORES = [316, 192];
const MARK = 3;

function shape(name, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  element.append(...children);
  return element;
}

// As Axis.place does.
function place({ zero, infinity, knots }, value) {
  if (value === 0 || value === Infinity) return value ? infinity : zero;
  const decade = Math.min(Math.max(Math.log10(value), knots[0][0]), knots.at(-1)[0]);
  const next = knots.findIndex(([last], i) => i > 0 && decade <= last);
  const [[first, left], [last, right]] = knots.slice(next - 1);
  return left + ((decade - first) * (right - left)) / (last - first);
}

// From positions to pixels with `at`, and from values with `of`.
function scale(axis, from, to) {
  const at = (position) => from + ((position - axis.start) / (axis.end - axis.start)) * (to - from);
  const breaks = axis.knots.slice(1, -1).map(([, position]) => at(position));
  return { at, of: (value) => at(place(axis, value)), ticks: axis.ticks, breaks, from, to };
}

function band(bottom, top, kind) {
  return shape("rect", { x: LEFT, y: top, width: RIGHT - LEFT, height: bottom - top, class: kind });
}

function frame(x, y, title) {
  const rule = (d) => shape("path", { d, class: "rule" });
  return [
    ...x.ticks.map(([decade]) => rule(`M${x.at(decade)} ${y.from}V${y.to}`)),
    ...y.ticks.flatMap(([decade, text]) => [
      rule(`M${LEFT} ${y.at(decade)}H${RIGHT}`),
      shape("text", { x: LEFT - 5, y: y.at(decade) + 4, class: "end" }, text),
    ]),
    ...x.breaks.map((at) => shape("path", { d: `M${at} ${y.from}V${y.to}`, class: "break" })),
    band(y.from, y.to, "frame"),
    shape("text", { transform: `translate(11 ${(y.from + y.to) / 2}) rotate(-90)` }, title),
  ];
}

function path(points, field, x, y) {
  return points.map((point) => `${x.of(point.distance)},${y.of(point[field])}`).join(" ");
}

function floor(points, line, x, y) {
  const dashes = points.filter((point) => point.floor).map((p) => `M${x.of(p.distance) - 3} ${y.of(p.floor)}h6`);
  const parts = [shape("path", { d: dashes.join(""), class: "floor" })];
  if (line.length) {
    const edge = path(line, "floor", x, y);
    const base = `${x.of(line.at(-1).distance)},${y.from} ${x.of(line[0].distance)},${y.from}`;
    parts.push(shape("polygon", { points: `${edge} ${base}`, class: "below" }));
    parts.push(shape("polyline", { points: edge, class: "floor" }));
  }
  return parts;
}

function limits(bound, y) {
  return [
    band(y.from, y.of(1), "below"),
    band(y.of(bound), y.to, "above"),
    shape("path", { d: `M${LEFT} ${y.of(1)}H${RIGHT}`, class: "floor" }),
    shape("path", { d: `M${LEFT} ${y.of(bound)}H${RIGHT}`, class: "bound" }),
  ];
}

function mark(run, point, bound, x, y) {
  const number = (value) => (value === Infinity ? "∞" : value.toPrecision(3));
  const facts = Object.entries(point).filter(([, value]) => value !== null);
  const tip = shape("title", {}, [run.name, ...facts.map(([key, value]) => `${key} ${number(value)}`)].join("\n"));
  if (point.score > bound) {
    const d = `M${x - MARK} ${y - MARK}l${2 * MARK} ${2 * MARK}m0 ${-2 * MARK}l${-2 * MARK} ${2 * MARK}`;
    return shape("path", { d, class: "mark cross" }, tip);
  }
  const points = run.shape.map(([right, up]) => `${x + MARK * right},${y - MARK * up}`).join(" ");
  return shape("polygon", { points, class: point.error === null ? "mark hollow" : "mark" }, tip);
}

function curve({ run, points, found, lines }, field, bound, x, y) {
  const [drawn, ringed] = [points, found].map((some) => some.filter((point) => point[field] !== null));
  return shape(
    "g",
    { "data-run": run.index, class: field, fill: run.colour, stroke: run.colour },
    shape("polyline", { points: path(lines[field], field, x, y) }),
    ...ringed.map((point) => shape("circle", { cx: x.of(point.distance), cy: y.of(point[field]), r: 2 * MARK })),
    ...drawn.map((point) => mark(run, point, bound, x.of(point.distance), y.of(point[field]))),
  );
}

function plot({ region, xLabel, axes, bound, points, floorLine, series }) {
  const x = scale(axes[0], LEFT, RIGHT);
  const errors = scale(axes[1], ...ERRORS), scores = scale(axes[2], ...SCORES);
  const hasErrors = points.some((point) => point.error !== null);
  const middle = (LEFT + RIGHT) / 2;
  return shape(
    "svg",
    { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, class: "plot", role: "img", "aria-label": `Error and score: ${region}` },
    ...floor(points, floorLine, x, errors),
    ...limits(bound, scores),
    ...(hasErrors
      ? frame(x, errors, "relative error")
      : [band(...ERRORS, "frame"), shape("text", { x: middle, y: ERRORS[0] / 2 }, "These samples have a score alone.")]),
    ...frame(x, scores, "score"),
    ...x.ticks.map(([decade, text]) => shape("text", { x: x.at(decade), y: scores.from + 16 }, text)),
    shape("text", { x: middle, y: HEIGHT - 5 }, xLabel),
    ...series.flatMap((one) => [curve(one, "error", bound, x, errors), curve(one, "score", bound, x, scores)]),
  );
}

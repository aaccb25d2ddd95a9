// Plots, through Chart.js.

const COLOUR = { main: "#1f5fa8", pale: "#9dbbdc", grey: "#8593a1", amber: "#e39400", red: "#d02323",
  green: "#17714a" };
const SERIES = ["#1f5fa8", "#e39400", "#17714a", "#d02323", "#7b3fb0", "#0f9bb0", "#8a5a2b", "#d2569b"];

Chart.defaults.animation = false;
Chart.defaults.maintainAspectRatio = false;
Chart.defaults.devicePixelRatio = Math.max(2, window.devicePixelRatio); // sharp on paper
Object.assign(Chart.defaults.plugins.legend.labels, { boxWidth: 12, boxHeight: 6, filter: (item) => item.text });

const axis = (text, more = {}) => ({ type: "linear", title: { display: Boolean(text), text }, ...more });
const pairs = (list) => list.map(([x, y]) => ({ x, y }));
const dots = (label, colour, list, radius = 2.5) =>
  ({ type: "scatter", label, data: pairs(list), backgroundColor: colour, borderWidth: 0, pointRadius: radius });
const curve = (label, colour, list, more = {}) =>
  ({ ...dots(label, colour, list, 0), showLine: true, borderColor: colour, borderWidth: 2, ...more });
/** Separate strokes, each a list of points. */
const strokes = (label, colour, lists) => curve(label, colour, lists.flatMap((list) => [...list, [NaN, NaN]]));
const DASHED = { borderDash: [5, 4], borderWidth: 1.5 };

/** Labels only the 1, 2 and 5 of each decade, or just the 1 on a long axis. */
function logAxis(text) {
  function callback(value) {
    const leading = Math.round(value / 10 ** Math.floor(Math.log10(value) + 1e-9));
    const shown = leading === 1 || (this.max / this.min < 200 && [2, 5].includes(leading)) || this.max / this.min < 4;
    return !shown ? null : value < 1e-3 ? value.toExponential(0) : String(+value.toPrecision(3));
  }
  return axis(text, { type: "logarithmic", ticks: { callback, maxRotation: 0 } });
}

/** A figure whose chart is made once the figure is in the page. */
function plot(caption, datasets, x, y, { height = 250, type = "scatter", ...options } = {}) {
  const canvas = element("canvas", { role: "img", ariaLabel: caption });
  const legend = { display: datasets.some((set) => set.label) };
  const settings = { type, data: { datasets }, options: { scales: { x, y }, plugins: { legend }, ...options } };
  queueMicrotask(() => new Chart(canvas, settings));
  return element("figure", {}, element("div", { className: "plot", style: `height: ${height}px` }, canvas),
    element("figcaption", {}, caption));
}

/** One line per item {label, value, lower, upper}, with an optional vertical reference line. */
function intervalPlot(caption, items, x, reference = null) {
  const sets = [
    dots("", COLOUR.main, items.map((item, k) => [item.value, k]), 4),
    strokes("", COLOUR.pale, items.map((item, k) => [[item.lower, k], [item.upper, k]])),
  ];
  if (known(reference)) sets.push(curve("", COLOUR.grey, [[reference, -0.5], [reference, items.length - 0.5]], DASHED));
  const y = axis("", {
    reverse: true, min: -0.5, max: items.length - 0.5,
    afterBuildTicks: (scale) => { scale.ticks = items.map((item, value) => ({ value })); },
    ticks: { autoSkip: false, callback: (k) => items[k].label },
  });
  return plot(caption, sets, x, y, { height: Math.max(250, 70 + 18 * items.length) });
}

/** One horizontal bar per item {label, value, best}. */
function barPlot(caption, items, title) {
  const bars = {
    data: items.map(({ label, value }) => ({ x: value, y: label })), minBarLength: 3, maxBarThickness: 22,
    backgroundColor: items.map((item) => (item.best ? COLOUR.green : COLOUR.pale)),
  };
  return plot(caption, [bars], axis(title), { type: "category" },
    { type: "bar", indexAxis: "y", height: Math.max(250, 70 + 24 * items.length) });
}

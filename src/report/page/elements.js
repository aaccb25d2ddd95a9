// Text, numbers and tables. Users' text enters the page only as text nodes, never as markup.

const data = JSON.parse(document.getElementById("data").textContent);
const known = (value) => value !== null && value !== undefined && !Number.isNaN(value);
const fixed = (decimals) => (value) => (known(value) ? value.toFixed(decimals) : "");
const whole = (value) => value.toLocaleString("en");
const counted = (count, noun) => `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;
const percent = (share) => `${+(100 * share).toPrecision(6)} %`;
const prettyUnit = (text) =>
  !text || text === "1" ? "" : text.replaceAll("^2", "²").replace(/sqrt\((\w+)\)/, "√$1").replaceAll("*", "·");

function digits(value, count = 4) {
  if (!known(value)) return "";
  return Math.abs(value) >= 10 ** count ? value.toFixed(0) : value === 0 ? "0" : value.toPrecision(count);
}

function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children.flat(2).filter((child) => known(child) && child !== false && child !== ""));
  return node;
}

const note = (text) => element("p", { className: "note" }, text);
const heading = (text) => element("h3", {}, text);
const block = (className, ...children) => element("div", { className }, ...children);
const marked = (text, tone) => element("span", { className: tone }, text);
const outcome = (passed, yes = "passed", no = "failed") =>
  known(passed) ? marked(passed ? yes : no, passed ? "good" : "bad") : "";
const card = (tone, headline, detail) =>
  block(`card ${tone}`, element("strong", {}, headline), element("span", {}, detail));

/** Adds a section to the page, and to the navigation if it has a title. */
function section(id, title, ...children) {
  if (title) document.querySelector("nav").append(element("a", { href: `#${id}` }, title));
  const node = element("section", { id }, title && element("h2", {}, title), ...children);
  return document.querySelector("main").appendChild(node);
}

// A column has a title, the `value` of a row by which it sorts, and optionally `show(value, row)`.
const textColumn = (title, value, show) => ({ title, value, show });
const numberColumn = (title, value, show = digits) => ({
  title, value, numeric: true, show: show === digits ? (number) => digits(number) : show,
});

/** Each text's place in an order that puts P2 before P10. Intl.Collator would take seconds on a large network. */
function textRanks(texts) {
  const padded = (text) => text.toLowerCase().replace(/\d+/g, (number) => number.padStart(20, "0"));
  const distinct = Array.from(new Set(texts), (text) => ({ text, key: padded(String(text)) }));
  distinct.sort((a, b) => (a.key < b.key ? -1 : +(a.key > b.key)));
  const ranks = new Map(distinct.map(({ text }, rank) => [text, rank]));
  return texts.map((text) => (known(text) ? ranks.get(text) : null));
}

/** Missing values go last either way. */
function sortedRows(rows, column, descending) {
  const values = column.numeric ? rows.map(column.value) : textRanks(rows.map(column.value));
  const keys = new Float64Array(values.map((value) =>
    (!known(value) ? Number.MAX_VALUE : descending ? -value : value)));
  return rows.map((row, k) => k).sort((a, b) => (keys[a] < keys[b] ? -1 : +(keys[a] > keys[b]))).map((k) => rows[k]);
}

const LONGEST_PRINTED = 1000;

/** A sortable table that keeps only one page in the document. Columns without any value are left out. */
class Table {
  constructor(rows, columns, { pageSize = 25, searchText = null } = {}) {
    this.columns = columns.filter(({ value }) => rows.some((row) => known(value(row)) && value(row) !== ""));
    Object.assign(this, { rows, shown: rows, pageSize, searchText, first: 0 });
    this.headers = this.columns.map((column, k) => {
      const sort = () => this.sort(k);
      const onkeydown = (event) => { if (event.key === "Enter") sort(); };
      return element("th", { className: column.numeric ? "number" : "", tabIndex: 0, onclick: sort, onkeydown },
        column.title);
    });
    this.body = element("tbody");
    this.status = element("span", { className: "note" });
    this.search = element("input", { type: "search", placeholder: "Filter", oninput: () => this.filter() });
    this.back = element("button", { onclick: () => this.turn(this.first - pageSize) }, "Previous");
    this.next = element("button", { onclick: () => this.turn(this.first + pageSize) }, "Next");
    const head = element("thead", {}, element("tr", {}, this.headers));
    this.node = block("table", block("scroll", element("table", {}, head, this.body)),
      rows.length > pageSize && block("tools", this.back, this.next, searchText && this.search, this.status));
    this.turn(0);
    addEventListener("beforeprint", () => this.turn(0, this.shown.length <= LONGEST_PRINTED ? LONGEST_PRINTED : 100));
    addEventListener("afterprint", () => this.turn(0));
  }

  sort(k) {
    const before = this.headers[k].getAttribute("aria-sort");
    const descending = before ? before === "ascending" : Boolean(this.columns[k].numeric);
    for (const header of this.headers) header.removeAttribute("aria-sort");
    this.headers[k].setAttribute("aria-sort", descending ? "descending" : "ascending");
    this.rows = sortedRows(this.rows, this.columns[k], descending);
    this.filter();
  }

  filter() {
    const wanted = this.search.value.trim().toLowerCase();
    this.shown = wanted ? this.rows.filter((row) => this.searchText(row).toLowerCase().includes(wanted)) : this.rows;
    this.turn(0);
  }

  turn(first, count = this.pageSize) {
    this.first = first;
    const page = this.shown.slice(first, first + count);
    const cell = (row, { numeric, value, show }) =>
      element("td", { className: numeric ? "number" : "" }, show ? show(value(row), row) : value(row));
    this.body.replaceChildren(...page.map((row) => element("tr", {}, this.columns.map((column) => cell(row, column)))));
    this.back.disabled = first === 0;
    this.next.disabled = first + this.pageSize >= this.shown.length;
    this.status.textContent = page.length === 0 ? "No row matches"
      : `Rows ${whole(first + 1)} to ${whole(first + page.length)} of ${whole(this.shown.length)}`;
  }
}

const table = (rows, columns, options) => new Table(rows, columns, options).node;

/** The columns that every table of variance components has. */
const componentColumns = () => [
  textColumn("Group", (c) => c.group),
  textColumn("Term", (c) => prettyUnit(c.name)),
  numberColumn("Start", (c) => c.start),
  numberColumn("Value", (c) => c.value),
  numberColumn("± sd", (c) => c.sd, (sd) => digits(sd, 3)),
  textColumn("Unit", (c) => prettyUnit(c.unit)),
  textColumn("Status", (c) => c.status.replace("_", " "), (status) =>
    marked(status, ["estimated", "held"].includes(status) ? "" : "warn")),
];

// Elements, numbers, sortable tables and CSV. Names reach the page only as text nodes.

const $ = (id) => document.getElementById(id);
const PAGE_ROWS = 200;

function element(tag, attributes = {}, ...children) {
  const made = ["svg", "path"].includes(tag)
    ? document.createElementNS("http://www.w3.org/2000/svg", tag)
    : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") made.addEventListener(name, value);
    else if (value != null) made.setAttribute(name, value);
  }
  made.append(...children);
  return made;
}

const styled = (style, ...children) => element("span", { class: style }, ...children);
const numberFormat = (options) => {
  const format = new Intl.NumberFormat("en-US", options);
  return (value) => (value == null ? "–" : format.format(value).replace("-", "−"));
};
const whole = numberFormat({});
const percent = numberFormat({ style: "percent", maximumFractionDigits: 1 });
const rounded = numberFormat({ maximumSignificantDigits: 3 });
// `toFixed` rounds the stored value as Python does; `Intl` rounds its shortest decimal.
const seconds = (value) => (value == null ? "–" : value.toFixed(2).replace("-", "−"));
const signed = (value) => (value > 0 ? "+" : "") + seconds(value);
const pValue = (value) => (value == null ? "–" : value < 0.001 ? "<0.001" : value.toFixed(3));
const count = (number, noun) => `${whole(number)} ${noun}${number === 1 ? "" : "s"}`;
const naturally = new Intl.Collator("en", { numeric: true }).compare;

/** Undo `payload._columns`: an array for each column. */
function decode(columns) {
  const plain = (column) => column.codes?.map((code) => column.levels[code] ?? null) ?? column;
  return Object.fromEntries(Object.entries(columns).map(([name, column]) => [name, plain(column)]));
}

const record = (columns, at) =>
  Object.fromEntries(Object.entries(columns).map(([name, column]) => [name, column[at]]));

function records(columns) {
  const decoded = decode(columns);
  return (Object.values(decoded)[0] ?? []).map((_, at) => record(decoded, at));
}

/**
 * A table that keeps its sort order from one `show` to the next.
 * A column has `title` and `value(row)`, and may have `show(value, row)`, `hint` and `style`.
 * One that is `text` sorts by name and one that is `largestFirst` starts at its largest.
 */
class Table {
  constructor(id, { sortBy = null, open = null, empty = "Nothing to show." } = {}) {
    Object.assign(this, { host: $(id), sortBy, open, empty, sign: 1, limit: PAGE_ROWS });
  }

  show(columns, rows, isCurrent = () => false) {
    Object.assign(this, { columns, rows, isCurrent });
    this.draw();
  }

  rewind() {
    this.limit = PAGE_ROWS;
    this.host.scrollTop = 0;
  }

  sorted() {
    const column = this.columns.find(({ title }) => title === this.sortBy);
    if (!column) return this.rows;
    const compare = column.text ? naturally : (a, b) => a - b;
    return this.rows
      .map((row) => [column.value(row), row])
      .sort(([a], [b]) => (a == null) - (b == null) || (a == null ? 0 : this.sign * compare(a, b)))
      .map(([, row]) => row);
  }

  draw() {
    const { host, rows, columns } = this;
    const focused = [...host.querySelectorAll("[tabindex]")].indexOf(document.activeElement);
    const head = element("tr", {}, ...columns.map((column) => this.heading(column)));
    const body = this.sorted()
      .slice(0, this.limit)
      .map((row) => this.row(row));
    const parts = [element("table", {}, element("thead", {}, head), element("tbody", {}, ...body))];
    if (!rows.length) parts.push(element("p", { class: "quiet" }, this.empty));
    if (rows.length > this.limit) {
      const more = () => {
        this.limit *= 2;
        this.draw();
      };
      const label = `Showing ${whole(this.limit)} of ${whole(rows.length)}. Show more`;
      parts.push(element("button", { class: "link", click: more }, label));
    }
    host.replaceChildren(...parts);
    host.querySelectorAll("[tabindex]")[focused]?.focus({ preventScroll: true });
  }

  heading({ title, text, hint, largestFirst }) {
    const isSorted = title === this.sortBy;
    const sort = () => {
      this.sign = isSorted ? -this.sign : largestFirst ? -1 : 1;
      this.sortBy = title;
      this.draw();
    };
    const order = isSorted ? (this.sign > 0 ? "ascending" : "descending") : null;
    const attributes = { class: text && "text", title: hint ?? title, "aria-sort": order };
    return element("th", { ...attributes, ...pressable(sort) }, title);
  }

  row(row) {
    const cells = this.columns.map(({ value, show, text, style }) => {
      const content = value(row);
      const attributes = { class: `${text ? "text" : ""} ${style ?? ""}`, title: text && content };
      return element("td", attributes, show ? show(content, row) : (content ?? "–"));
    });
    const actions = this.open ? pressable(() => this.open(row)) : {};
    return element("tr", { "aria-current": this.isCurrent(row) || null, ...actions }, ...cells);
  }
}

const pressable = (action) => ({
  tabindex: 0,
  click: action,
  keydown: (event) => event.key === "Enter" && action(),
});

const field = (title, name, show, more) => ({ title, value: (row) => row[name], show, ...more });
const textField = (title, name, more) => field(title, name, null, { text: true, ...more });

/** Save records as CSV, guarded against formulas like `_text.for_spreadsheet`. */
function download(name, rows) {
  const cell = (value) => {
    if (typeof value !== "string") return value ?? "";
    const line = value.replace(/[\x00-\x1f]/g, " ");
    return `"${line.replace(/(^|;)(?=[ "]*[-=+@])/g, "$1'").replaceAll('"', '""')}"`;
  };
  const names = Object.keys(rows[0] ?? {});
  const lines = [names, ...rows.map((row) => names.map((key) => cell(row[key])))];
  const file = new Blob(
    lines.map((line) => line.join(",") + "\n"),
    { type: "text/csv" },
  );
  const href = URL.createObjectURL(file);
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

// Elements, numbers, sortable tables and CSV. Names reach the page only as text nodes.

const $ = (id) => document.getElementById(id);
const PAGE_ROWS = 100;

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
/** A name that may break after an underscore, as it may after a hyphen. */
const breakable = (name) =>
  styled("", ...name.split(/(?<=_)/).flatMap((part, at) => (at ? [element("wbr"), part] : part)));
const numberFormat = (options) => {
  const format = new Intl.NumberFormat("en-US", options);
  return (value) => (value == null ? "–" : format.format(value).replace("-", "−"));
};
const whole = numberFormat({});
const percent = numberFormat({ style: "percent", maximumFractionDigits: 1 });
const significant = numberFormat({ maximumSignificantDigits: 4 });
const nearestWhole = numberFormat({ maximumFractionDigits: 0 });
const amount = (value) => (Math.abs(value) >= 1000 ? nearestWhole : significant)(value);
const compact = numberFormat({ notation: "compact", maximumSignificantDigits: 12 });
const factorText = (value) => (value == null ? "–" : `${value.toFixed(2)}×`);
// `toFixed` rounds the stored value as Python does; `Intl` rounds its shortest decimal.
const seconds = (value) => (value == null ? "–" : value.toFixed(2).replace("-", "−"));
const signed = (value) => (value > 0 ? "+" : "") + seconds(value);
const pValue = (value) => (value == null ? "–" : value < 0.001 ? "<0.001" : value.toFixed(3));
const count = (number, noun) => `${whole(number)} ${noun}${number === 1 ? "" : "s"}`;
const naturally = new Intl.Collator("en", { numeric: true }).compare;

/**
 * A table that keeps its sort order from one `show` to the next: "up:" or "down:", and a column.
 * A column has `title` and `value(row)`, and may have `show(value, row)`, `hint`, `style`, and a
 * `key` that stands for it in the order where its title may change or repeat.
 * One that is `text` sorts by name and one that is `largestFirst` starts at its largest.
 */
class Table {
  constructor(id, { open, onSort }) {
    Object.assign(this, { host: $(id), open, onSort, order: "", limit: PAGE_ROWS });
  }

  show(columns, rows, isCurrent = () => false) {
    Object.assign(this, { columns, rows, isCurrent });
    this.draw();
  }

  rewind() {
    this.limit = PAGE_ROWS;
    this.host.scrollTop = 0;
  }

  markCurrent() {
    for (const [at, line] of [...this.host.querySelectorAll("tbody tr")].entries()) {
      line.ariaCurrent = this.isCurrent(this.listed[at]) || null;
    }
  }

  /** 1 or -1 if the rows are sorted by this column, upwards or downwards, and else 0. */
  sign({ title, key = title }) {
    return (this.order === `up:${key}`) - (this.order === `down:${key}`);
  }

  sorted() {
    const column = this.columns.find((each) => this.sign(each));
    if (!column) return this.rows;
    const sign = this.sign(column);
    const compare = column.text ? naturally : (a, b) => a - b;
    const values = this.rows.map((row) => column.value(row));
    const before = (a, b) => (a == null) - (b == null) || (a == null ? 0 : sign * compare(a, b));
    return [...values.keys()]
      .sort((a, b) => before(values[a], values[b]))
      .map((at) => this.rows[at]);
  }

  draw() {
    const { host, rows, columns } = this;
    const focused = [...host.querySelectorAll("[tabindex]")].indexOf(document.activeElement);
    const head = element("tr", {}, ...columns.map((column) => this.heading(column)));
    this.listed = this.sorted().slice(0, this.limit);
    const body = this.listed.map((row) => this.row(row));
    const parts = [element("table", {}, element("thead", {}, head), element("tbody", {}, ...body))];
    if (!rows.length) parts.push(element("p", { class: "quiet" }, "Nothing to show."));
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

  heading({ title, key, text, hint, largestFirst }) {
    const sign = this.sign({ title, key });
    const sort = () => {
      this.order = `${(sign ? sign > 0 : largestFirst) ? "down" : "up"}:${key ?? title}`;
      this.onSort(this.order);
      this.draw();
    };
    const attributes = {
      class: text ? "text" : key?.startsWith("variant ") ? "name" : null,
      title: hint ?? title,
      "aria-sort": sign ? (sign > 0 ? "ascending" : "descending") : null,
    };
    return element("th", { ...attributes, ...pressable(sort) }, breakable(title));
  }

  row(row) {
    const cells = this.columns.map(({ value, show, text, style }) => {
      const content = value(row);
      const attributes = { class: `${text ? "text" : ""} ${style ?? ""}`, title: text && content };
      const plain = text && content?.includes("_") ? breakable(content) : (content ?? "–");
      return element("td", attributes, show ? show(content, row) : plain);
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
  const head = names.map((key) => (/^\w+$/.test(key) ? key : cell(key)));
  const lines = [head, ...rows.map((row) => names.map((key) => cell(row[key])))];
  const file = new Blob(
    lines.map((line) => line.join(",") + "\n"),
    { type: "text/csv" },
  );
  const href = URL.createObjectURL(file);
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

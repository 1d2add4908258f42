// What tables, maps and charts share. Users' text only ever enters the page as a text node.

const LOCALE = document.documentElement.lang;
const WORDS = JSON.parse(document.getElementById("words").textContent);

function say(key, values = {}) {
  return WORDS[key].replace(/\{(\w+)\}/g, (_, name) => values[name]);
}

const formats = new Map();

function formatNumber(value, decimals) {
  if (value === null) return "–";
  if (!formats.has(decimals)) {
    const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
    formats.set(decimals, new Intl.NumberFormat(LOCALE, digits));
  }
  return formats.get(decimals).format(value === 0 ? 0 : value).replace("-", "−");
}

function formatBrief(value) {
  return value.toLocaleString(LOCALE, { maximumSignificantDigits: 3 }).replace("-", "−");
}

// The multiple of tonnes in which a quantity of this size reads best.
function multipleFor(size) {
  const multiples = [[1e9, "G"], [1e6, "M"], [1e3, "k"]];
  const [divisor, prefix] = multiples.find(([least]) => size >= 2 * least) ?? [1, ""];
  return { divisor, prefix };
}

function largestSize(values) {
  return values.reduce((most, value) => Math.max(most, Math.abs(value ?? 0)), 0);
}

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

function html(tag, attributes = {}, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

function svg(tag, attributes = {}, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

// A table stored by column. With `when`, each row belongs to one period or year.
class Sheet {
  constructor(stored) {
    Object.assign(this, stored);
    this.byKey = new Map(this.columns.map((column) => [column.key, column]));
  }

  rowsAt(when) {
    const rows = [...this.columns[0].values.keys()];
    return this.when ? rows.filter((row) => this.when[row] === when) : rows;
  }

  value(key, row) {
    return this.byKey.get(key)?.values[row] ?? null;
  }

  text(key, row) {
    const { decimals } = this.byKey.get(key);
    const value = this.value(key, row);
    return decimals === null ? (value ?? "–") : formatNumber(value, decimals);
  }

  name(row) {
    return this.names.map((key) => this.text(key, row)).join(" · ");
  }

  // Label and value of everything known of a row, for hovers.
  facts(row) {
    return this.columns
      .filter(({ key }) => !this.names.includes(key) && this.value(key, row) !== null)
      .map(({ key, label, unit }) => [label, `${this.text(key, row)} ${unit}`.trim()]);
  }
}

// What tables, maps and charts share. Users' text only ever enters the page as a text node.

const LOCALE = document.documentElement.lang;
const WORDS = JSON.parse(document.getElementById("words").textContent);
// The sheets, maps and texts of the page, once they are unpacked.
let DATA;
// The scripts of analyses fill this: by selector, what builds each of their parts of the page.
const ADDED_PARTS = {};

function bytesOf(base64) {
  const binary = atob(base64);
  const bytes = new Uint8Array(binary.length);
  for (let index = 0; index < bytes.length; index++) bytes[index] = binary.charCodeAt(index);
  return bytes;
}

function unzip(base64) {
  return new Response(new Blob([bytesOf(base64)]).stream().pipeThrough(new DecompressionStream("gzip")));
}

function say(key, values = {}) {
  return WORDS[key].replace(/\{(\w+)\}/g, (_, name) => values[name]);
}

const formats = new Map();

function formatNumber(value, decimals) {
  if (value === null) return "–";
  if (!formats.has(decimals)) {
    const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
    formats.set(decimals, new Intl.NumberFormat(LOCALE, { ...digits, signDisplay: "negative" }));
  }
  return formats.get(decimals).format(value).replace("-", "−");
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

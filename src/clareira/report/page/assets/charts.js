// The charts, drawn by Plotly.

const INK = "#1d2628";
const RULE = "#e3e6e4";
const FLUX_COLOURS = { gross_tco2_yr: "#d6604d", removal_tco2_yr: "#4393c3" };
// Okabe and Ito's colours for colour-blind readers.
const SOURCE_COLOURS = ["#0072b2", "#d55e00", "#e69f00", "#009e73", "#cc79a7", "#56b4e9"];
const MOST_BARS = 12;
const TICK_STEPS = [1, 10, 100, 1000].flatMap((power) => [power, 2 * power, 5 * power]);

// Plotly reads tags and entities in every label.
function literal(text) {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

function hoverOf(sheet, rows) {
  const hovertext = rows.map((row) => {
    const lines = sheet.facts(row).map(([label, text]) => literal(`${label}: ${text}`));
    return [`<b>${literal(sheet.name(row))}</b>`, ...lines].join("<br>");
  });
  return { hovertext, hoverinfo: "text" };
}

async function plot(node, traces, layout) {
  const family = getComputedStyle(node).fontFamily;
  const width = node.clientWidth;
  const common = {
    width,
    font: { family, size: width < 500 ? 11 : 13, color: INK },
    separators: say("separators"),
    margin: { l: 8, r: 12, t: 8, b: 8 },
    legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom", traceorder: "normal" },
    hoverlabel: { bgcolor: "#fff", bordercolor: INK, font: { family, color: INK }, align: "left" },
    barmode: "relative",
    dragmode: false,
  };
  await Plotly.react(node, traces, { ...common, ...layout }, { displayModeBar: false });
  // With a view box, the style sheet can fit the chart to paper without drawing it again.
  for (const layer of node.querySelectorAll("svg.main-svg")) {
    layer.setAttribute("viewBox", `0 0 ${width} ${layout.height}`);
  }
}

function valueAxis(title) {
  const lines = { gridcolor: RULE, zerolinecolor: INK, rangemode: "tozero", tickformat: ",~r" };
  return { title: { text: title, standoff: 10, font: { size: 13 } }, ...lines, automargin: true, fixedrange: true };
}

function nameAxis(names, every = 1) {
  const isYearly = names.every((name, index) => name - names[0] === index);
  const isMarked = (index) => (isYearly ? names[index] : names.length - 1 - index) % every === 0;
  const tickvals = [...names.keys()].filter(isMarked);
  const ticks = { tickvals, ticktext: tickvals.map((index) => literal(names[index])) };
  const lines = { showgrid: false, zeroline: false, ticklabelstandoff: 6 };
  return { ...ticks, ...lines, automargin: true, fixedrange: true };
}

// Stacked bars for the parts and a point, with its interval, for their sum.
function balanceTraces(sheet, rows, parts, [sum, low, high], [along, across]) {
  const column = (key) => rows.map((row) => sheet.value(key, row));
  const { divisor, prefix } = multipleFor(largestSize([sum, ...Object.keys(parts)].flatMap(column)));
  const scaled = (key, sign = 1) => column(key).map((v) => (v === null ? null : (sign * v) / divisor));
  const trace = (key, sign) => ({
    name: literal(sheet.byKey.get(key).label),
    [along]: scaled(key, sign),
    [across]: [...rows.keys()],
    ...hoverOf(sheet, rows),
  });
  const estimated = Object.entries(parts).filter(([key]) => !sheet.byKey.get(key).isNotEstimated);
  const bars = estimated.map(([key, color]) => ({
    ...trace(key, key === "removal_tco2_yr" ? -1 : 1),
    type: "bar",
    orientation: along === "x" ? "h" : "v",
    width: rows.length > 60 ? 1 : 0.62,
    marker: { color, line: { width: 0 } },
  }));
  const sums = scaled(sum);
  const reach = (key) => scaled(key).map((v, index) => (v === null ? null : Math.abs(v - sums[index])));
  const interval = { array: reach(high), arrayminus: reach(low), color: INK, thickness: 1.3 };
  const crowded = rows.length > 60;
  const points = {
    ...trace(sum),
    showlegend: !(sum in parts),
    mode: crowded ? "lines" : "markers",
    line: { color: INK, width: 1 },
    marker: { symbol: "diamond", size: 10, color: INK, line: { color: "#fff", width: 1 } },
    [`error_${along}`]: { ...interval, width: crowded ? 0 : 4, visible: sheet.byKey.has(low) },
  };
  return { traces: [...bars, points], axis: valueAxis(prefix + sheet.byKey.get(sum).unit) };
}

const NET = ["net_tco2_yr", "net_low_tco2_yr", "net_high_tco2_yr"];
const CO2E = ["co2e_t", "co2e_low_t", "co2e_high_t"];

function overTime(node, sheet, parts, sum, choice) {
  const { rows, period_of_row } = sheet;
  const { traces, axis } = balanceTraces(sheet, rows, parts, sum, ["y", "x"]);
  if (period_of_row) {
    const opacity = period_of_row.map((period) => (period >= choice.first && period <= choice.last ? 1 : 0.3));
    for (const trace of traces) trace.marker.opacity = opacity;
  }
  if (sheet.is_hatched) {
    const pattern = { shape: rows.map((row) => (sheet.is_hatched[row] ? "/" : "")), fillmode: "overlay", fgcolor: "#fff" };
    for (const trace of traces.filter(({ type }) => type === "bar")) trace.marker.pattern = pattern;
  }
  return plot(node, traces, { height: 360, xaxis: timeAxis(node, sheet), yaxis: axis });
}

function timeAxis(node, sheet) {
  const names = sheet.ticks ?? sheet.rows.map((row) => sheet.name(row));
  const room = (node.clientWidth - 70) / (18 + 7 * Math.max(...names.map((name) => name.length)));
  return nameAxis(names, TICK_STEPS.find((step) => step * room >= names.length));
}

function ranked(node, sheet, parts, sum) {
  const size = (row) => Math.abs(sheet.value(sum[0], row));
  const rows = sheet.rows.filter((row) => sheet.value(sum[0], row) !== null && !sheet.isOutside(row));
  node.closest("figure").hidden = rows.length < 2;
  if (rows.length < 2) return;
  rows.sort((a, b) => size(b) - size(a)).splice(MOST_BARS);
  rows.reverse();
  const { traces, axis } = balanceTraces(sheet, rows, parts, sum, ["x", "y"]);
  const most = node.clientWidth < 500 ? 16 : 36;
  const names = rows.map((row) => sheet.name(row));
  const cut = names.map((name) => (name.length > most ? `${name.slice(0, most - 1)}…` : name));
  const yaxis = nameAxis(cut);
  rows.forEach((row, index) => {
    if (sheet.shareMapped(row)) yaxis.ticktext[index] += `<br><i>${literal(sheet.shareMapped(row))}</i>`;
  });
  return plot(node, traces, { height: 130 + 38 * rows.length, xaxis: axis, yaxis });
}

function partsOf(sheet) {
  const keys = sheet.parts.length ? sheet.parts : CO2E.slice(0, 1);
  return Object.fromEntries(keys.map((key, index) => [key, SOURCE_COLOURS[index]]));
}

function flow(node, sheet, choice) {
  const changes = pairsOf(sheet, choice).filter((pair) => pair.isChange);
  node.closest("figure").hidden = changes.length < 2;
  if (changes.length < 2) return;
  const rows = changes.map(({ row }) => row);
  const nodes = [];
  const nodeOf = (side) => (pair) => {
    const name = pair[side];
    let index = nodes.findIndex((known) => known.side === side && known.name === name);
    if (index < 0) index = nodes.push({ side, name, area: 0 }) - 1;
    nodes[index].area += pair.area;
    return index;
  };
  const link = {
    source: changes.map(nodeOf("from")),
    target: changes.map(nodeOf("to")),
    value: changes.map(({ area }) => area),
    color: rows.map((row) => `${sheet.colours[sheet.value("from", row)]}55`),
    customdata: hoverOf(sheet, rows).hovertext,
    hovertemplate: "%{customdata}<extra></extra>",
  };
  const { decimals } = sheet.byKey.get("area_ha");
  const label = nodes.map(({ name, area }) => `${literal(name)}<br>${formatNumber(area, decimals)} ha`);
  const color = nodes.map(({ name }) => sheet.colours[name]);
  const boxes = { label, color, pad: 34, thickness: 14, line: { width: 0 }, hoverinfo: "none" };
  const trace = { type: "sankey", arrangement: "fixed", node: boxes, link, textfont: { shadow: "none" } };
  const height = Math.min(340, 70 + 70 * rows.length);
  return plot(node, [trace], { height, margin: { l: 2, r: 2, t: 18, b: 18 } });
}

const CHARTS = {
  zones: (node, sheet) => ranked(node, sheet, FLUX_COLOURS, NET),
  series: (node, sheet, choice) => overTime(node, sheet, FLUX_COLOURS, NET, choice),
  sources: (node, sheet) => overTime(node, sheet, partsOf(sheet), CO2E),
  regions: (node, sheet) => ranked(node, sheet, partsOf(sheet), CO2E),
  flow,
};

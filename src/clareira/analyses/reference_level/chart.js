const STANDING_COLOURS = { reference: "#8d9996", below: "#009e73", above: "#d55e00", other: "#d5dad8" };

// A bar for the emission of each period, and a line in steps for the level.
function againstLevel(node, sheet) {
  const emission = (row) => sheet.value("emission_tco2_yr", row);
  const level = (row) => sheet.value("reference_tco2_yr", row);
  const { divisor, prefix } = multipleFor(largestSize([...sheet.rows.map(emission), ...sheet.rows.map(level)]));
  const scaled = (tonnes) => (tonnes === null ? null : tonnes / divisor);
  const bars = Object.entries(STANDING_COLOURS).map(([standing, color]) => {
    const rows = sheet.rows.filter((row) => sheet.standing_of_row[row] === standing);
    const name = literal(sheet.standings[standing]);
    const y = rows.map(emission).map(scaled);
    return { type: "bar", name, x: rows, y, width: 0.62, marker: { color }, ...hoverOf(sheet, rows) };
  });
  const { label, unit } = sheet.byKey.get("reference_tco2_yr");
  const line = {
    name: literal(label),
    mode: "lines",
    x: sheet.rows.flatMap((row) => [row - 0.5, row + 0.5]),
    y: sheet.rows.flatMap((row) => Array(2).fill(scaled(level(row)))),
    line: { color: INK, width: 2 },
    hoverinfo: "skip",
  };
  const traces = [...bars.filter(({ x }) => x.length), line];
  return plot(node, traces, { height: 360, xaxis: timeAxis(node, sheet), yaxis: valueAxis(prefix + unit) });
}

CHARTS.level = againstLevel;

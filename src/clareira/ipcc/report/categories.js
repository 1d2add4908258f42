// The IPCC's land categories over the chosen periods. A category is its place in `names`.

class CategoryTables {
  constructor(root) {
    Object.assign(this, { root }, JSON.parse(root.querySelector("script").textContent));
  }

  show(choice) {
    const periods = this.periods.filter(({ number }) => number >= choice.first && number <= choice.last);
    this.root.hidden = !periods.length;
    if (!periods.length) return;
    this.drawFluxes(periods, choice.kind === "one");
    this.drawMatrix(periods, choice.kind === "one");
  }

  draw(id, heads, lines) {
    this.root.querySelector(`#${id} thead`).replaceChildren(html("tr", {}, ...heads));
    this.root.querySelector(`#${id} tbody`).replaceChildren(...lines);
  }

  static sum(values) {
    return values.reduce((total, value) => total + value, 0);
  }

  // The hectares of those rows [category, ..., hectares] that `isChosen`.
  static hectares(rows, isChosen) {
    return CategoryTables.sum(rows.filter((row) => isChosen(...row)).map((row) => row.at(-1)));
  }

  static decimals(size) {
    return size >= 1000 ? 0 : size >= 100 ? 1 : 2;
  }

  drawFluxes(periods, isYearly) {
    const { sum, hectares, decimals } = CategoryTables;
    const { final } = periods.at(-1);
    const rows = periods.flatMap(({ fluxes, years }) =>
      fluxes.map((row) => ({ ...row, values: row.values.map((value) => (isYearly ? value : value * years)) })),
    );
    const areaDecimals = decimals(hectares(final, () => true));
    const fluxDecimals = decimals(largestSize(rows.flatMap((row) => row.values)));
    const line = (label, isChosen, kind = "") => {
      const chosen = rows.filter(({ category, former }) => isChosen(category, former));
      if (!chosen.length) return [];
      const cells = this.pools.map((_, pool) => {
        const value = sum(chosen.map((row) => row.values[pool]));
        const hasGap = chosen.some((row) => row.gaps[pool]);
        if (!value && hasGap) return html("td", { class: "number absent" }, "NE");
        return html("td", { class: "number" }, hasGap ? "† " : "", formatNumber(value || null, fluxDecimals));
      });
      const area = html("td", { class: "number" }, formatNumber(hectares(final, isChosen), areaDecimals));
      return html("tr", { class: kind }, html("th", { scope: "row" }, label), area, ...cells);
    };
    const lines = this.names.flatMap((_, own) => [
      line(this.remaining[own], (category, former) => category === own && former === own),
      line(this.converted[own], (category, former) => category === own && former !== own),
      ...this.origins.map((label, origin) =>
        line(label, (category, former) => category === own && former === origin && origin !== own, "origin"),
      ),
    ]);
    const head = (label, unit) => html("th", { scope: "col", class: "number" }, label, html("small", {}, unit));
    const unit = isYearly ? this.words.yearly : this.words.whole;
    const heads = [html("th", { scope: "col" }, this.words.category), head(this.words.area, "ha"), ...this.pools.map((pool) => head(pool, unit))];
    this.draw("category-fluxes", heads, [...lines, line(this.words.products, (category) => category === null), line(say("total"), () => true, "sum")].flat());
  }

  drawMatrix(periods, showsUnchanged) {
    const { hectares, decimals } = CategoryTables;
    const changes = periods.flatMap((period) => period.changes);
    const initial = (own) => hectares(periods[0].initial, (category) => category === own);
    const final = (own) => hectares(periods.at(-1).final, (category) => category === own);
    const shown = [...this.names.keys()].filter(
      (own) => initial(own) || final(own) || changes.some(([from, to]) => from === own || to === own),
    );
    const whole = hectares(periods.at(-1).final, () => true);
    const cell = (area, kind = "") => html("td", { class: `number ${kind}` }, formatNumber(area, decimals(whole)));
    const between = (start, end) => {
      if (start !== end) return cell(hectares(changes, (from, to) => from === start && to === end) || null);
      return cell(showsUnchanged ? initial(start) - hectares(changes, (from) => from === start) : null, "unchanged");
    };
    const line = (label, cells, kind = "") => html("tr", { class: kind }, html("th", { scope: "row" }, label), ...cells);
    const netChanges = shown.map((own) => final(own) - initial(own));
    const heads = [...shown.map((own) => this.names[own]), this.words.initial];
    this.draw(
      "category-matrix",
      [html("th", { scope: "col" }, say("from_to")), ...heads.map((label) => html("th", { scope: "col", class: "number" }, label))],
      [
        ...shown.map((start) => line(this.names[start], [...shown.map((end) => between(start, end)), cell(initial(start), "sum")])),
        line(this.words.area, [...shown.map((own) => cell(final(own))), cell(whole)], "sum"),
        line(this.words.change, [...netChanges, CategoryTables.sum(netChanges)].map((area) => cell(area)), "sum"),
      ],
    );
  }
}

ADDED_PARTS["#land-categories"] = (node) => new CategoryTables(node);

// Tables that sort, filter and turn pages. Only the rows in view are in the document.

const ROWS_ON_A_PAGE = 15;
const ROWS_ON_PAPER = 40;
const COLLATOR = new Intl.Collator(LOCALE, { numeric: true });

function folded(text) {
  return text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
}

class Table {
  constructor(root, sheet) {
    Object.assign(this, { root, sheet, order: sheet.order, descending: true, page: 0 });
    this.body = root.querySelector("tbody");
    this.filter = root.querySelector("input");
    this.heads = sheet.columns.map((column) => this.head(column));
    root.querySelector("thead").append(html("tr", {}, ...this.heads));
    this.filter.addEventListener("input", () => this.arrange());
    this.button("previous").addEventListener("click", () => this.draw(this.page - 1));
    this.button("next").addEventListener("click", () => this.draw(this.page + 1));
    this.button("all").addEventListener("click", () => {
      this.whole = !this.whole;
      this.button("all").setAttribute("aria-pressed", this.whole);
      this.draw(0);
    });
    addEventListener("beforeprint", () => this.draw(0, ROWS_ON_PAPER));
    addEventListener("afterprint", () => this.draw(0));
  }

  button(action) {
    return this.root.querySelector(`[data-action=${action}]`);
  }

  head({ key, label, unit, decimals }) {
    const button = html("button", { type: "button" }, label);
    button.addEventListener("click", () => {
      this.descending = this.order === key ? !this.descending : decimals !== null;
      this.order = key;
      this.arrange();
    });
    const kind = decimals === null ? "text" : "number";
    return html("th", { scope: "col", class: kind, "data-key": key }, button, html("small", {}, unit));
  }

  show(when) {
    this.current = this.sheet.rowsAt(when);
    this.arrange();
  }

  arrange() {
    const { sheet, order } = this;
    const wanted = folded(this.filter.value.trim());
    const texts = sheet.columns.filter((column) => column.decimals === null);
    this.rows = this.current.filter(
      (row) => !wanted || texts.some(({ values }) => folded(values[row] ?? "").includes(wanted)),
    );
    if (order) {
      const { values, decimals } = sheet.byKey.get(order);
      const compare = decimals === null ? COLLATOR.compare : (a, b) => a - b;
      const sign = this.descending ? -1 : 1;
      this.rows.sort((first, second) => {
        const [a, b] = [values[first], values[second]];
        return a === null || b === null ? (a === null) - (b === null) : sign * compare(a, b);
      });
    }
    const direction = this.descending ? "descending" : "ascending";
    for (const head of this.heads) head.ariaSort = head.dataset.key === order ? direction : null;
    this.draw(0);
  }

  draw(page, usualSize = ROWS_ON_A_PAGE) {
    const { sheet, rows } = this;
    const size = this.whole ? rows.length : usualSize;
    const shown = rows.slice(page * size, (page + 1) * size);
    const [first, last] = [page * size + 1, page * size + shown.length];
    const lines = document.createDocumentFragment();
    for (const row of shown) {
      const cells = sheet.columns.map(({ key, decimals }) =>
        html("td", { class: decimals === null ? "text" : "number" }, sheet.text(key, row)),
      );
      lines.append(html("tr", {}, ...cells));
    }
    this.page = page;
    this.body.replaceChildren(lines);
    this.root.classList.toggle("short", rows.length > 0 && this.current.length <= usualSize);
    this.button("previous").disabled = page === 0;
    this.button("next").disabled = last >= rows.length;
    const counts = { first: formatNumber(first, 0), last: formatNumber(last, 0), count: formatNumber(rows.length, 0) };
    this.root.querySelector("output").textContent = rows.length ? say("rows_shown", counts) : say("no_rows");
  }
}

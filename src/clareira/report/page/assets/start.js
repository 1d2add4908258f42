// Unpacks the data, and ties every table, map and chart to its picker of periods or years.

// The periods from one list's to another's, or the one year of a single list.
class Picker {
  constructor(root, onChange) {
    const lists = [...root.querySelectorAll("select.clock")];
    Object.assign(this, { root, first: lists[0], last: lists.at(-1) });
    const choose = (first, last) => {
      this.first.selectedIndex = first;
      this.last.selectedIndex = last;
      this.read();
      onChange(this);
    };
    const { first, last } = this;
    const end = last.length - 1;
    first.addEventListener("change", () => choose(first.selectedIndex, Math.max(first.selectedIndex, last.selectedIndex)));
    if (last !== first) {
      last.addEventListener("change", () => choose(Math.min(first.selectedIndex, last.selectedIndex), last.selectedIndex));
    }
    root.querySelector("[data-choose=whole]")?.addEventListener("click", () => choose(0, end));
    root.querySelector("[data-choose=last]")?.addEventListener("click", () => choose(end, end));
    this.marks = new Map([...last.options].map((option) => [Number(option.value), option.dataset.mark]));
    this.read();
  }

  read() {
    const [first, last] = [this.first, this.last].map((list) => Number(list.value));
    const isWhole = this.first.selectedIndex === 0 && this.last.selectedIndex === this.last.length - 1;
    const kind = first === last ? "one" : isWhole ? "whole" : "part";
    const lastLabel = this.last.selectedOptions[0].text;
    const texts = DATA.ranges[`${first}-${last}`];
    this.choice = { first, last, kind, texts, lastLabel, label: texts?.label ?? lastLabel, marks: this.marks };
    this.root.classList.toggle("in-range", kind !== "one");
  }
}

async function start() {
  DATA = await unzip(document.getElementById("data").textContent).json();
  const sheets = {};
  for (const [name, stored] of Object.entries(DATA.sheets)) {
    sheets[name] = stored.series ? new SeriesSheet(stored) : new Sheet(stored);
  }
  const pickers = new Map();
  for (const root of document.querySelectorAll("[data-clock]")) {
    pickers.set(root, new Picker(root, (picker) => update((view) => view.picker === picker)));
  }

  const views = [];
  const each = (selector, build) => {
    for (const node of document.querySelectorAll(selector)) {
      const view = build(node);
      const show = view.show?.bind(view) ?? view;
      views.push({ node, picker: pickers.get(node.closest("[data-clock]")), show });
    }
  };
  each("[data-when]", (node) => ({ last }) => (node.hidden = Number(node.dataset.when) !== last));
  each("[data-for]", (node) => ({ kind }) => (node.hidden = !node.dataset.for.includes(kind)));
  each("[data-slot]", (node) => ({ texts }) => texts && (node.textContent = texts[node.dataset.slot]));
  each(".when", (node) => ({ label }) => (node.textContent = label));
  each(".when-last", (node) => ({ lastLabel }) => (node.textContent = lastLabel));
  let finder;
  each("#finder", (node) => (finder = new Finder(node)));
  each("#change-picture", (node) => new ChangeMap(node, DATA.picture));
  each("[data-map]", (node) => new ZoneMap(node, DATA.maps[node.dataset.map], sheets));
  each("[data-table]", (node) => new Table(node, sheets[node.dataset.table]));
  each("[data-years]", (node) => new YearsTable(node, sheets[node.dataset.years]));
  for (const [selector, build] of Object.entries(ADDED_PARTS)) each(selector, build);
  each("#matrix", (node) => (choice) => drawMatrix(node, sheets.changes.at(choice), choice));
  each("[data-chart]", (node) => (choice) => CHARTS[node.dataset.chart](node, sheets[node.dataset.sheet].at(choice), choice));

  let updates = 0;
  async function update(wanted) {
    updates++;
    document.body.ariaBusy = true;
    for (const { node, picker, show } of views.filter(wanted)) {
      // Charts are slow, so the browser first gets to paint what is ready.
      if (node.dataset.chart) await new Promise((resume) => setTimeout(resume));
      await show(picker.choice);
    }
    document.body.ariaBusy = --updates > 0;
  }

  let width = innerWidth;
  addEventListener("resize", () => {
    if (innerWidth === width || matchMedia("print").matches) return;
    width = innerWidth;
    update(({ node }) => node.dataset.chart);
  });
  await update(() => true);
  // Only now does the page keep its height, so that it can scroll to the card.
  await finder?.follow(location.hash);
}

start();

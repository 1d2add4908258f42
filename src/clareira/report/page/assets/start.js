// Unpacks the data, and ties every table, map and chart to its period or year picker.

async function unpack(text) {
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length);
  for (let index = 0; index < bytes.length; index++) bytes[index] = binary.charCodeAt(index);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  return new Response(stream).json();
}

async function start() {
  const data = await unpack(document.getElementById("data").textContent);
  const sheets = {};
  for (const [name, stored] of Object.entries(data.sheets)) sheets[name] = new Sheet(stored);

  const views = [];
  const each = (selector, build) => {
    for (const node of document.querySelectorAll(selector)) {
      const clock = node.closest("[data-clock]")?.dataset.clock;
      views.push({ node, picker: document.getElementById(clock), show: build(node) });
    }
  };
  each("[data-when]", (node) => (when) => (node.hidden = node.dataset.when !== when));
  each(".when", (node) => (_, label) => (node.textContent = label));
  each("[data-map]", (node) => {
    const map = new ZoneMap(node, data.maps[node.dataset.map], sheets);
    return (when) => map.show(when);
  });
  each("[data-table]", (node) => {
    const table = new Table(node, sheets[node.dataset.table]);
    return (when) => table.show(when);
  });
  each("[data-chart]", (node) => (when) => CHARTS[node.dataset.chart](node, sheets[node.dataset.sheet], when));
  if (data.picture) drawPicture(document.getElementById("change-picture"), data.picture);

  async function update(wanted) {
    document.body.ariaBusy = true;
    for (const { node, picker, show } of views.filter(wanted)) {
      // Charts are slow, so the browser first gets to paint what is ready.
      if (node.dataset.chart) await new Promise((resume) => setTimeout(resume));
      await show(picker?.value, picker?.selectedOptions[0].text);
    }
    document.body.ariaBusy = false;
  }

  for (const picker of document.querySelectorAll("select.clock")) {
    picker.addEventListener("change", () => update((view) => view.picker === picker));
  }
  let width = innerWidth;
  addEventListener("resize", () => {
    if (innerWidth === width || matchMedia("print").matches) return;
    width = innerWidth;
    update(({ node }) => node.dataset.chart);
  });
  await update(() => true);
}

start();

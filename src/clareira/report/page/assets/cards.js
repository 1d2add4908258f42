// Finds a zone by its name or a kept field, and shows its card. `#LAYER=NAME` opens one.
// Nothing is unpacked until the reader searches. packing.py explains the columns.

const MOST_MATCHES = 20;
const AMOUNTS = ["forest_loss_ha", "regrowth_loss_ha", "gross_tco2", "removal_tco2", "net_tco2"];
// What a trace counts for in a sum, as a share of the last decimal.
const TRACE = 0.01;

function linkTo(layer, name) {
  return `#${encodeURIComponent(layer)}=${encodeURIComponent(name)}`;
}

// Registries print their ids with dots and dashes in varying places.
function searchable(text) {
  const plain = /^[ -~]*$/.test(text) ? text.toLowerCase() : folded(text);
  return plain.replace(/[\s./-]/g, "") || plain;
}

function decoded(text) {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

class LayerCards {
  constructor(stored, block) {
    Object.assign(this, stored, { block, unpacked: new Map() });
  }

  async unpack(keys) {
    const missing = keys.filter((key) => key in this.columns && !this.unpacked.has(key));
    const unpackOne = async (key) => {
      const [place, width] = this.columns[key];
      const bytes = await this.block(place);
      this.unpacked.set(key, width ? bytes : JSON.parse(new TextDecoder().decode(bytes)));
    };
    await Promise.all(missing.map(unpackOne));
  }

  get textKeys() {
    return ["names", ...this.fields.map((field) => `field ${field}`)];
  }

  async prepareSearch() {
    await this.unpack(this.textKeys);
    this.texts ??= this.textKeys.map((key) => this.unpacked.get(key).map(searchable));
  }

  // The rows that have exactly this text, and those that only contain it.
  search(wanted) {
    const equal = [];
    const partial = [];
    for (let row = 0; row < this.count; row++) {
      if (!this.texts.some((texts) => texts[row].includes(wanted))) continue;
      (this.texts.some((texts) => texts[row] === wanted) ? equal : partial).push({ layer: this, row });
    }
    return { equal, partial };
  }

  nameOf(row) {
    return this.unpacked.get("names")[row];
  }

  fieldsOf(row) {
    const values = this.fields.map((field) => [field, this.unpacked.get(`field ${field}`)[row]]);
    return values.filter(([, value]) => value).map((pair) => pair.join(": ")).join(" · ");
  }

  // A number; null if there is no estimate, and undefined if the page does not hold the column.
  value(key, row) {
    if (!(key in this.columns)) return undefined;
    const [, width, decimals] = this.columns[key];
    const bytes = this.unpacked.get(key);
    let code = 0;
    for (let plane = width - 1; plane >= 0; plane--) code = code * 256 + bytes[(plane * bytes.length) / width + row];
    if (code < 2) return code ? 0 : null;
    return ((code % 2 ? -1 : 1) * (Math.floor(code / 2) - 1 || TRACE)) / 10 ** decimals;
  }

  // The sum of a column over some periods; undefined if the page lacks any of them.
  over(key, periods, row, rule = RULES.sum) {
    const values = periods.map((period) => this.value(`${key} ${period}`, row));
    if (values.includes(undefined)) return undefined;
    const known = values.filter((value) => value !== null);
    return known.length ? rule(known) : null;
  }

  // The rings of a zone's outline, each a list of degrees east and north of its centre.
  outline(row) {
    if (!this.value("rings", row)) return [];
    let ring = 0;
    let point = 0;
    for (let before = 0; before < row; before++) ring += this.value("rings", before);
    for (let before = 0; before < ring; before++) point += this.value("corners", before);
    const step = this.value("reach", row) / this.steps;
    const nextPoint = () => [step * this.value("east", point), step * this.value("north", point++)];
    return Array.from({ length: this.value("rings", row) }, () => Array.from({ length: this.value("corners", ring++) }, nextPoint));
  }
}

class Card {
  constructor(root, heads, periods) {
    Object.assign(this, { root, heads, periods });
    this.viewport = new Viewport(this.part("place"));
    this.unobservedText = this.part("unobserved").textContent;
    root.querySelector(".controls button").addEventListener("click", () => {
      document.body.classList.add("card-alone");
      print();
    });
    addEventListener("afterprint", () => document.body.classList.remove("card-alone"));
  }

  part(name) {
    return this.root.querySelector(`[data-part=${name}]`);
  }

  text(key, value) {
    if (DATA.not_estimated.includes(key)) return say("not_estimated");
    const decimals = key.endsWith("_ha") ? 2 : 1;
    const least = 10 ** -decimals;
    if (!value || Math.abs(value) >= least / 2) return formatNumber(value ?? null, decimals);
    return value > 0 ? `< ${formatNumber(least, decimals)}` : `> ${formatNumber(-least, decimals)}`;
  }

  figures(keys, valueOf) {
    return keys
      .filter((key) => valueOf(key) !== undefined)
      .map((key) => {
        const [label, unit] = this.heads[key];
        const isAbsent = valueOf(key) === null || DATA.not_estimated.includes(key);
        const text = valueOf(key) === null ? say("no_value") : this.text(key, valueOf(key));
        const figure = isAbsent ? html("dd", { class: "absent" }, text) : html("dd", {}, html("b", {}, text), ` ${unit}`);
        return html("div", { "data-key": key }, html("dt", {}, label), figure);
      });
  }

  draw({ layer, row }, choice) {
    const { root } = this;
    const ofWhole = (key) => layer.value(key, row);
    const numbers = [...this.periods.keys()];
    const chosen = numbers.filter((period) => period >= choice.first && period <= choice.last);
    const lacksRange = chosen.length < numbers.length && layer.over("net_tco2", chosen, row) === undefined;
    const isWhole = chosen.length === numbers.length || lacksRange;
    const ofRange = (key, rule) => (isWhole ? ofWhole(key) : layer.over(key, chosen, row, rule));
    const hasEstimate = ofRange("net_tco2") !== null;
    const unobserved = ofRange("unobserved_ha", RULES.largest);
    const isExtrapolated = ofWhole("extrapolated_ha") > 0;

    root.querySelector(".kicker").textContent = layer.label;
    root.querySelector("h3").textContent = layer.nameOf(row);
    for (const node of root.querySelectorAll("[data-layer]")) node.hidden = node.dataset.layer !== layer.name;
    this.part("fields").textContent = layer.fieldsOf(row);
    this.part("link").href = linkTo(layer.name, layer.nameOf(row));
    this.part("no-estimate").hidden = hasEstimate;
    this.part("no-range").hidden = !lacksRange;
    this.part("extrapolated").hidden = !isExtrapolated;
    this.part("partly-mapped").hidden = !hasEstimate || isExtrapolated || (ofWhole("mapped_pct") ?? 100) >= DATA.fully_mapped_pct;
    this.part("unobserved").hidden = !hasEstimate || !unobserved;
    this.part("unobserved").textContent = this.unobservedText.replace("{area}", formatNumber(Math.max(unobserved ?? 0, 0.01), 2));
    this.part("size").replaceChildren(...this.figures(["area_ha", "mapped_pct"], ofWhole));
    this.part("range").textContent = isWhole ? say("span") : choice.label;
    this.part("amounts").replaceChildren(...this.figures(AMOUNTS, (key) => ofRange(key)));
    this.part("interval").textContent = hasEstimate ? this.interval(layer, row, chosen, isWhole) : "";
    this.drawAdded(ofWhole);
    this.drawPeriods(layer, row, chosen);
    this.drawPlace(layer, row, choice);
    root.hidden = false;
  }

  // The parts that analyses add. Each names its columns in an attribute.
  drawAdded(valueOf) {
    const each = (name, draw) => this.root.querySelectorAll(`[data-${name}]`).forEach((node) => draw(node, node.dataset[name].split(" ")));
    each("figures", (node, keys) => node.replaceChildren(...this.figures(keys, valueOf)));
    each("needs", (node, [key]) => (node.hidden = !(valueOf(key) >= 0.01)));
    each("interval", (node, [key, low, high]) => {
      const interval = this.intervalText(low, high, valueOf);
      node.textContent = interval && `${this.heads[key][0]}. ${interval}`;
    });
  }

  interval(layer, row, chosen, isWhole) {
    if (!DATA.has_interval) return say("no_interval");
    if (!isWhole && chosen.length > 1) return say("no_interval_of_range");
    const text = isWhole
      ? this.intervalText("net_low_tco2", "net_high_tco2", (key) => layer.value(key, row))
      : this.intervalText("net_low_tco2_yr", "net_high_tco2_yr", (key) => layer.value(`${key} ${chosen[0]}`, row));
    return text && `${this.heads.net_tco2[0]}. ${text}`;
  }

  intervalText(lowKey, highKey, valueOf) {
    const [low, high] = [lowKey, highKey].map((key) => valueOf(key) ?? null);
    if (low === null) return "";
    const text = say("interval", { low: this.text(lowKey, low), high: `${this.text(highKey, high)} ${this.heads[highKey][1]}` });
    return low === high ? `${text} ${say("no_width")}` : text;
  }

  drawPeriods(layer, row, chosen) {
    const held = [...this.periods.keys()].filter((period) => `net_tco2 ${period}` in layer.columns);
    const keys = ["unobserved_ha", ...AMOUNTS, "net_tco2_yr", "net_low_tco2_yr", "net_high_tco2_yr"].filter(
      (key) => held.every((period) => `${key} ${period}` in layer.columns) && !DATA.not_estimated.includes(key),
    );
    const heads = keys.map((key) => html("th", { scope: "col", class: "number", "data-key": key }, this.heads[key][0], html("small", {}, this.heads[key][1])));
    const lines = held.map((period) => {
      const cells = keys.map((key) => html("td", { class: "number" }, this.text(key, layer.value(`${key} ${period}`, row))));
      return html("tr", { class: chosen.includes(period) ? "" : "unchosen" }, html("th", { scope: "row" }, this.periods.get(period)), ...cells);
    });
    const head = html("tr", {}, html("th", { scope: "col", "data-key": "period" }, say("period")), ...heads);
    this.part("periods").replaceChildren(html("table", { class: "wide" }, html("thead", {}, head), html("tbody", {}, ...lines)));
    this.part("periods").hidden = !held.length;
  }

  drawPlace(layer, row, choice) {
    const place = this.part("place");
    const [longitude, latitude] = ["longitude", "latitude"].map((key) => layer.value(key, row) ?? null);
    place.hidden = longitude === null;
    if (place.hidden) return;
    const degrees = [degreesText(latitude, say("north"), say("south")), degreesText(longitude, say("east"), say("west"))];
    place.querySelector(".note span").textContent = `${degrees.join(" ")}.`;

    const rings = layer.outline(row);
    this.part("outline").hidden = !rings.length;
    this.part("dot").hidden = rings.length > 0;
    const points = rings.length ? rings.flat() : [[-0.02, -0.02], [0.02, 0.02]];
    const [[west, east], [south, north]] = [0, 1].map((axis) =>
      [Math.min, Math.max].map((extreme) => points.reduce((most, point) => extreme(most, point[axis]), points[0][axis])),
    );
    const squeeze = Math.cos((latitude * Math.PI) / 180);
    const frame = { width: 1000, height: 750 };
    frame.per_latitude = (0.72 * frame.height) / Math.max(north - south, 0.75 * (east - west) * squeeze, 1e-4);
    frame.per_longitude = frame.per_latitude * squeeze;
    frame.west = longitude + (west + east) / 2 - frame.width / 2 / frame.per_longitude;
    frame.north = latitude + (south + north) / 2 + frame.height / 2 / frame.per_latitude;
    const project = (view, [x, y]) => [(longitude + x - view.west) * view.per_longitude, (view.north - latitude - y) * view.per_latitude];
    const d = rings.map((ring) => `M${ring.map((point) => project(frame, point)).join("L")}z`).join("");
    const mark = d ? svg("path", { class: "outline", d }) : svg("circle", { class: "outline", cx: frame.width / 2, cy: frame.height / 2, r: 14 });
    const closeUps = (layer.unpacked.get("close-ups") ?? []).map((text) => JSON.parse(text));
    const drawing = closeUps.find((closeUp) => closeUp.row === row) ?? DATA.picture;
    const picture = d && drawing ? pictureWithin(drawing, frame, choice) : null;
    const beyond = svg("path", { class: "beyond", d: `M0 0H${frame.width}V${frame.height}H0z${d}` });
    mark.classList.toggle("over-picture", Boolean(picture));
    this.viewport.open({ frame, borders: "", extent: "", labels: [] }, svg("g", {}, ...(picture ? [picture.image, beyond] : []), mark));
    this.part("keys").replaceChildren(...[...(picture?.keys ?? [])].map(([label, colour]) => html("span", {}, swatch(colour), label)));
    this.part("picture").hidden = !picture;
    this.part("no-picture").hidden = Boolean(picture) || !(layer.value("forest_loss_ha", row) > 0);

    // The broadest of the mapped layers shows where the zone lies among the rest.
    const around = DATA.maps.land.findLast(({ paths }) => paths.length > 1);
    const [x, y] = around ? project(around.frame, [0, 0]) : [-1, -1];
    const locator = place.querySelector(".locator");
    const isWithin = x >= 0 && y >= 0 && x <= around.frame.width && y <= around.frame.height;
    locator.toggleAttribute("hidden", !isWithin);
    locator.replaceChildren();
    if (isWithin) drawLocator(locator, { size: [around.frame.width, around.frame.height], countries: around.paths.join(""), place: [x, y, x, y] });
  }
}

class Finder {
  constructor(root) {
    Object.assign(this, { root, input: root.querySelector("input"), turn: 0 });
    this.input.addEventListener("focus", () => this.prepareSearch(), { once: true });
    this.input.addEventListener("input", () => this.attend(() => this.search(this.input.value)));
    root.querySelector("form").addEventListener("submit", (event) => event.preventDefault());
    addEventListener("hashchange", () => this.follow(location.hash));
    // A link to the address that the page has already would otherwise do nothing.
    addEventListener("click", ({ target }) => {
      if (target.closest("a")?.hash === location.hash) this.follow(location.hash);
    });
  }

  get layers() {
    if (!this.card) {
      const { heads, layers, blocks } = JSON.parse(document.getElementById("cards").textContent);
      const unzipped = [];
      const block = (place) => (unzipped[place] ??= unzip(blocks[place]).arrayBuffer().then((buffer) => new Uint8Array(buffer)));
      const periods = new Map([...document.getElementById("last").options].map(({ value, text }) => [Number(value), text]));
      this.allLayers = layers.map((layer) => new LayerCards(layer, block));
      this.card = new Card(this.root.querySelector(".card"), heads, periods);
    }
    return this.allLayers;
  }

  prepareSearch() {
    return Promise.all(this.layers.map((layer) => layer.prepareSearch()));
  }

  show(choice) {
    this.choice = choice;
    if (this.open) this.card.draw(this.open, choice);
  }

  // Shows what `find` gives, unless the reader has asked for something else in the meantime.
  async attend(find) {
    const turn = ++this.turn;
    this.root.ariaBusy = true;
    const { matches = [], open, missing } = await find();
    await open?.layer.unpack(Object.keys(open.layer.columns));
    if (turn !== this.turn) return;
    this.open = open;
    this.card.root.hidden = !open;
    this.show(this.choice);
    const notFound = this.root.querySelector("[data-part=not-found]");
    notFound.hidden = missing === undefined;
    notFound.querySelector("span").textContent = missing;
    this.list(open && matches.length === 1 ? [] : matches);
    this.root.ariaBusy = false;
  }

  list(matches) {
    const shown = matches.slice(0, MOST_MATCHES);
    const items = shown.map(({ layer, row }) => {
      const link = html("a", { href: linkTo(layer.name, layer.nameOf(row)) }, layer.nameOf(row));
      return html("li", {}, link, " ", html("small", {}, [layer.label, layer.fieldsOf(row)].filter(Boolean).join(" · ")));
    });
    this.root.querySelector(".matches").replaceChildren(...items);
    const count = this.root.querySelector("[data-part=count]");
    count.hidden = !matches.length;
    count.textContent = say("matches", { shown: formatNumber(shown.length, 0), count: formatNumber(matches.length, 0) });
  }

  // A card opens by itself only for the whole of a name or field, as a part may be of another zone.
  async search(text) {
    await this.prepareSearch();
    const wanted = searchable(text.trim());
    if (!wanted) return {};
    const found = this.layers.map((layer) => layer.search(wanted));
    const equal = found.flatMap(({ equal }) => equal);
    const matches = equal.concat(found.flatMap(({ partial }) => partial));
    return { matches, open: equal.length === 1 ? equal[0] : undefined, missing: matches.length ? undefined : text };
  }

  // A link opens only the zone of exactly its name. With no layer of its name, any layer will do.
  async follow(hash) {
    const [, before, after] = hash.match(/^#([^=]*)=(.*)$/s) ?? [];
    if (before === undefined) return;
    const name = decoded(after);
    this.input.value = name;
    await this.attend(async () => {
      const named = this.layers.filter((layer) => layer.name === decoded(before));
      const layers = named.length ? named : this.layers;
      await Promise.all(layers.map((layer) => layer.unpack(["names"])));
      const matches = layers.map((layer) => ({ layer, row: layer.unpacked.get("names").indexOf(name) })).filter(({ row }) => row >= 0);
      if (matches.length) return { matches, open: matches.length === 1 ? matches[0] : undefined };
      return { matches: (await this.search(name)).matches, missing: name };
    });
    this.root.scrollIntoView();
    if (this.open) this.card.root.focus({ preventScroll: true });
  }
}

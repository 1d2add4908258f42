// The map of where and when land changed. Its pixels are coloured anew for each range of periods.

const MOST_MARKS = 16;
const FEWEST_POINTS = 15;

class ChangeMap {
  constructor(root, drawing) {
    Object.assign(this, { root, drawing });
    this.pixels = new Uint16Array(bytesOf(drawing.pixels).buffer);
    const [x, y, width, height] = drawing.box;
    this.image = svg("image", { x, y, width, height, preserveAspectRatio: "none" });
    new Viewport(root).open(drawing, this.image);
    if (drawing.locator) drawLocator(root.querySelector(".locator"), drawing.locator);
  }

  show(choice) {
    const isChosen = (period) => period >= choice.first && period <= choice.last;
    const looks = looksOf(this.drawing, choice);
    this.image.setAttribute("href", painted(this.pixels, this.drawing.columns, looks));
    const keys = new Map(looks.filter((look) => look?.label).map(({ label, colour }) => [label, colour]));
    this.root.querySelector(".keys").replaceChildren(...[...keys].map(([label, colour]) => html("span", {}, swatch(colour), label)));

    const ramp = this.drawing.ramp.filter(([period]) => isChosen(period));
    this.root.querySelector(".ramp")?.toggleAttribute("hidden", !ramp.length);
    const longest = Math.max(...ramp.map(([, mark]) => mark.length));
    const room = Math.min(MOST_MARKS, this.root.clientWidth / (12 + 7 * longest));
    const step = Math.ceil(ramp.length / room);
    const marks = ramp.map(([, mark], index) => html("span", {}, (ramp.length - 1 - index) % step ? "" : mark));
    this.root.querySelector(".swatches")?.replaceChildren(...ramp.map(([, , colour]) => swatch(colour)));
    this.root.querySelector(".ticks")?.replaceChildren(...marks);
  }
}

function swatch(colour) {
  return html("i", { style: `background:${colour}` });
}

function looksOf({ kinds }, { first, last }) {
  return kinds.map((kind) => (kind?.period && (kind.period < first || kind.period > last) ? kind.otherwise : kind));
}

// The address of an image of these pixels.
function painted(pixels, width, looks) {
  const rgba = looks.flatMap((look) => (look ? [...look.colour.match(/\w\w/g).map((hex) => parseInt(hex, 16)), 255] : [0, 0, 0, 0]));
  const palette = new Uint32Array(Uint8Array.from(rgba).buffer);
  const height = pixels.length / width;
  const image = new ImageData(width, height);
  const cells = new Uint32Array(image.data.buffer);
  pixels.forEach((kind, index) => (cells[index] = palette[kind]));
  const canvas = html("canvas", { width, height });
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas.toDataURL();
}

// The part of a picture that lies in a card's frame; null if it has too few points there to show a place.
function pictureWithin(drawing, frame, choice) {
  const all = new Uint16Array(bytesOf(drawing.pixels).buffer);
  const [west, south, east, north] = drawing.bounds;
  const [columns, rows] = [drawing.columns, all.length / drawing.columns];
  const [across, down] = [((east - west) / columns) * frame.per_longitude, ((north - south) / rows) * frame.per_latitude];
  const [x, y] = [(west - frame.west) * frame.per_longitude, (frame.north - north) * frame.per_latitude];
  const [left, right] = [Math.max(0, Math.floor(-x / across)), Math.min(columns, Math.ceil((frame.width - x) / across))];
  const [top, bottom] = [Math.max(0, Math.floor(-y / down)), Math.min(rows, Math.ceil((frame.height - y) / down))];
  if (right <= left || bottom <= top || down > frame.height / FEWEST_POINTS) return null;
  const width = right - left;
  const pixels = Uint16Array.from({ length: width * (bottom - top) }, (_, at) => all[(top + Math.floor(at / width)) * columns + left + (at % width)]);
  const looks = looksOf(drawing, choice);
  const box = { x: x + left * across, y: y + top * down, width: width * across, height: (bottom - top) * down };
  const present = [...new Set(pixels)].sort((a, b) => a - b).map((kind) => looks[kind]).filter(Boolean);
  const markOf = ({ period }) => drawing.ramp.find(([number]) => number === period)[1];
  return {
    image: svg("image", { ...box, preserveAspectRatio: "none", href: painted(pixels, width, looks) }),
    keys: new Map(present.map((look) => [look.label ?? markOf(look), look.colour])),
  };
}

function drawLocator(node, { size, countries, place }) {
  const [left, top, right, bottom] = place;
  // A farm would be too small to see.
  const [width, height] = [right - left, bottom - top].map((length) => Math.max(length, size[0] / 24));
  const mark = { x: (left + right - width) / 2, y: (top + bottom - height) / 2, width, height };
  node.setAttribute("viewBox", `0 0 ${size.join(" ")}`);
  node.append(svg("path", { d: countries }), svg("rect", mark));
}

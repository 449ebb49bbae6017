// ---- The picture. A drawing has a `name`, its x range as `ends`, and functions to `paint` it and to `read` it. ----

const [LEFT, RIGHT, BOTTOM, MOST_LANES] = [70, 20, 36, 16];
const canvas = find("canvas");
/** The drawing that is shown, and the x range that is in view. */
let [drawing, range] = [null, null];

function extremes(first, end, valueAt) {
  let [low, high] = [Infinity, -Infinity];
  for (let index = first; index < end; index++) {
    const value = valueAt(index);
    if (value < low && value > -Infinity) low = value;
    if (value > high && value < Infinity) high = value;
  }
  return [low, high];
}

function spread([low, high]) {
  const margin = Math.max(1, Math.abs(low) / 1000);
  return low < high ? [low, high] : low === high ? [low - margin, low + margin] : [0, 1];
}

function ticks(low, high, count, smallestStep = 0) {
  const rough = Math.max((high - low) / count, smallestStep);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((each) => each * power >= rough);
  const values = Array.from({ length: count + 1 }, (_, index) => (Math.ceil(low / step) + index) * step);
  return values.filter((value) => value <= high).map((value) => Number(value.toPrecision(12)));
}

/** The times of a record's first array and its picks, if the table's `axis` lookup applies to it. */
function timeAxis({ parts, values }) {
  const [header, { axis }] = [values[parts[0].name], about];
  if (!axis || parts !== values[STORED].file?.parts || parts[0].role !== "table") return null;
  const numbers = new Map([...header[STORED].integers()].map(([name, value]) => [`${parts[0].key}.${name}`, value]));
  const kind = axis.cases.find(({ when }) => holds(when, numbers))?.label;
  const [start, step, listed] = [header[axis.start] ?? 0, header[axis.step], values[axis.values]];
  const picks = about.picks.map(({ time, label }) => ({ time, at: header[time], label: header[label] || time }));
  const common = { label: axis.label, picks: picks.filter(({ at }) => typeof at === "number") };
  if (kind === axis.listed_case && listed?.length) return { ...common, xOf: (index) => listed[index] };
  const isEven = kind === axis.even_case && step > 0;
  return isEven ? { ...common, xOf: (index) => start + index * step, indexOf: (x) => (x - start) / step } : null;
}

/** The rows of an array, or its columns if those are longer, each with the place of its numbers in the flat array. */
function lanesOf({ part, values }, header) {
  const { shape, type } = placeOf(values, part.name);
  const [rows, total, width] = [shape[0], product(shape), TYPES[type].isComplex ? 2 : 1];
  const { order = [], flags } = aboutPart(part);
  const isByRow = shape.length > 1 && (order.length > 0 || rows <= total / rows);
  const [count, length] = isByRow ? [rows, total / rows] : [total / rows, rows];
  const names = order.filter(([, bit]) => !flags || header[flags] & bit).map(([name]) => name);
  return Array.from({ length: Math.min(count, MOST_LANES) * width }, (_, number) => {
    const [lane, half] = [Math.floor(number / width), number % width];
    const plain = count > 1 ? `${isByRow ? "row" : "column"} ${lane} of ${count}` : "";
    const own = isByRow && names.length === count ? names[lane] : plain;
    const name = width > 1 ? `${own} ${["real", "imaginary"][half]}` : own;
    const placeAt = (index) => (isByRow ? lane * length + index : index * count + lane) * width + half;
    return { name, length, placeAt };
  });
}

/** A long series is drawn as the extremes of as many stretches as there are pixels: it is quick, and loses no peak. */
function paintLine(frame, [first, end], xOf, valueAt, [top, bottom]) {
  const [{ pen, width, x }, points] = [frame, []];
  const stride = Math.max(Math.floor((end - first) / (2 * width)), 1);
  for (let index = first; index < end; index += stride) {
    const [low, high] = extremes(index, Math.min(index + stride, end), valueAt);
    points.push(...(low <= high ? [[xOf(index), low], [xOf(index), high]] : [[xOf(index), NaN]]));
  }
  const [low, high] = spread(extremes(0, points.length, (index) => points[index][1]));
  const y = (value) => bottom - 6 - ((value - low) / (high - low)) * (bottom - top - 14);
  for (const tick of ticks(low, high, Math.max(Math.round((bottom - top) / 30), 1))) {
    pen.fillText(String(tick).length > 8 ? tick.toExponential(1) : tick, LEFT - 8, y(tick) + 4);
  }
  pen.save();
  pen.clip(frame.area);
  pen.beginPath();
  for (const [index, [at, value]] of points.entries()) {
    pen[Number.isNaN(points[index - 1]?.[1]) ? "moveTo" : "lineTo"](x(at), y(value));
  }
  pen.stroke();
  if (end - first < width / 8) for (const [at, value] of points) pen.fillRect(x(at) - 2, y(value) - 2, 4, 4);
  pen.restore();
}

function paintPicks({ pen, x, height }, picks) {
  Object.assign(pen, { fillStyle: "#c0392b", textAlign: "left" });
  const seen = picks.filter(({ at }) => at >= range[0] && at <= range[1]).sort((one, other) => one.at - other.at);
  seen.forEach(({ at, label }, row) => {
    pen.fillRect(x(at), 0, 1, height);
    pen.fillText(label, x(at) + 4, 12 + 14 * (row % 3));
  });
  return `Picks: ${seen.map(({ time }) => time).join(", ") || "none"}`;
}

/** The drawing of one array of numbers. */
function curves(record, found, axis) {
  const [array, place] = [found.values[found.part.name], placeOf(found.values, found.part.name)];
  const lanes = lanesOf(found, record.values[record.parts[0].name]);
  const [{ length }, { width }, unit] = [lanes[0], TYPES[place.type], aboutPart(found.part).unit];
  const { xOf, indexOf, label, picks } = axis ?? { xOf: (index) => index, indexOf: (x) => x, label: "Index" };
  const within = (index) => Math.min(Math.max(index, 0), length - 1);
  function nearest(x) {
    let best = indexOf ? within(Math.round(indexOf(x))) : 0;
    for (let at = 0; !indexOf && at < length; at++) if (Math.abs(xOf(at) - x) < Math.abs(xOf(best) - x)) best = at;
    return best;
  }
  return {
    name: found.path + (unit ? ` (${unit})` : ""),
    label,
    count: length,
    isIndexed: !axis,
    ends: spread(indexOf ? [xOf(0), xOf(length - 1)] : extremes(0, length, xOf)),
    paint(frame) {
      const span = indexOf ? [within(nearest(range[0]) - 1), within(nearest(range[1]) + 1) + 1] : [0, length];
      const height = frame.height / lanes.length;
      lanes.forEach(({ name, placeAt }, row) => {
        paintLine(frame, span, xOf, (index) => Number(array[placeAt(index)]), [row * height, (row + 1) * height]);
        frame.pen.fillText(name, LEFT + frame.width, row * height + 12);
      });
      return `Waveform of ${length} values. ${picks ? paintPicks(frame, picks) : ""}`.trim();
    },
    read(x, depth) {
      const at = lanes[Math.min(Math.floor(depth * lanes.length), lanes.length - 1)].placeAt(nearest(x));
      const [name, value] = [`${found.path}[${at}]`, array instanceof Float32Array ? shortest(array[at]) : array[at]];
      const places = [{ name: found.path, offset: place.offset + at * width, size: width }];
      return { text: `${name} = ${value}`, act: () => showBytes(name, places) };
    },
  };
}

/** The drawing of the arrays of many records side by side, in colours that are scaled to each array. */
function section(name, members) {
  const length = members.reduce((most, { array }) => Math.max(most, array.length), 0);
  const memberAt = (x) => members[Math.min(Math.max(Math.round(x), 0), members.length - 1)];
  return {
    name,
    label: "Record",
    count: members.length,
    isIndexed: true,
    ends: [-0.5, members.length - 0.5],
    paint({ pen, width, height }) {
      const [columns, rows] = [width, height].map((size) => Math.ceil(size * devicePixelRatio));
      const image = pen.createImageData(columns, rows);
      for (let column = 0; column < columns; column++) {
        const member = memberAt(range[0] + ((column + 0.5) / columns) * (range[1] - range[0]));
        const valueAt = (index) => Number(member.array[index]);
        member.peak ??= extremes(0, member.array.length, (index) => Math.abs(valueAt(index)))[1] || 1;
        for (let row = 0; row < rows; row++) {
          const first = Math.floor((row * length) / rows);
          const [low, high] = extremes(first, Math.max(Math.floor(((row + 1) * length) / rows), first + 1), valueAt);
          if (low > high) continue;
          const pale = 255 - (255 * Math.max(high, -low)) / member.peak;
          image.data.set(high > -low ? [255, pale, pale, 255] : [pale, pale, 255, 255], 4 * (row * columns + column));
        }
      }
      pen.putImageData(image, LEFT * devicePixelRatio, 0);
      for (const tick of ticks(0, length, 6, 1)) pen.fillText(tick, LEFT - 8, (tick / length) * height + 9);
      return `Section of ${members.length} records, each scaled to its own peak.`;
    },
    read: (x) => ({ text: `Click to open ${memberAt(x).path}`, act: () => showRecord(memberAt(x).number) }),
  };
}

/** What can be drawn for a record: its own arrays, and for a whole file the last array of each item of a group. */
function drawingsOf(record, records) {
  const numeric = (each) => arraysIn(each).filter(({ part }) => !part.isTable);
  const own = numeric(record).map((found, index) => curves(record, found, index ? null : timeAxis(record)));
  const groups = record.path ? [] : [...new Set(records.map(({ group }) => group))].filter(Boolean);
  return own.concat(groups.flatMap((group) => {
    const members = records.flatMap((each, number) => {
      const found = each.group === group && numeric(each).at(-1);
      return found ? [{ number, path: each.path, array: found.values[found.part.name] }] : [];
    });
    return members.length > 1 ? [section(`all ${group.name}`, members)] : [];
  }));
}

function draw() {
  if (!drawing) return;
  const [width, height] = [Math.max(canvas.clientWidth - LEFT - RIGHT, 1), canvas.clientHeight - BOTTOM];
  [canvas.width, canvas.height] = [canvas.clientWidth, canvas.clientHeight].map((size) => size * devicePixelRatio);
  const [pen, area, [low, high]] = [canvas.getContext("2d"), new Path2D(), range];
  const x = (value) => LEFT + ((value - low) / (high - low)) * width;
  area.rect(LEFT, 0, width, height);
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = "12px system-ui, sans-serif";
  Object.assign(pen, { fillStyle: "#556", strokeStyle: "#1f3552", textAlign: "center" });
  for (const tick of ticks(low, high, 10, Number(drawing.isIndexed))) pen.fillText(tick, x(tick), height + 16);
  pen.fillText(drawing.label, LEFT + width / 2, height + BOTTOM - 3);
  pen.textAlign = "right";
  const [from, to] = range.map((end) => Number(end.toPrecision(7)));
  canvas.setAttribute("aria-label", `From ${from} to ${to}. ${drawing.paint({ pen, area, width, height, x })}`);
}

/** Shows a range of this width that starts at `low`, moved so as to stay within the drawing. */
function showRange(low, width) {
  const [first, last] = drawing.ends;
  const start = Math.max(Math.min(low, last - width), first);
  range = [start, Math.min(start + width, last)];
  draw();
}

function zoom(factor, centre = (range[0] + range[1]) / 2) {
  const [whole, old] = [drawing.ends[1] - drawing.ends[0], range[1] - range[0]];
  const width = Math.min(Math.max(old * factor, (2 * whole) / drawing.count), whole);
  showRange(centre - ((centre - range[0]) * width) / old, width);
}

const pan = (share) => showRange(range[0] + share * (range[1] - range[0]), range[1] - range[0]);
const zoomOut = () => zoom(Infinity);
const shareOf = (pixels) => pixels / (canvas.clientWidth - LEFT - RIGHT);
const xUnder = (event) => range[0] + shareOf(event.offsetX - LEFT) * (range[1] - range[0]);
const readUnder = (event) => drawing.read(xUnder(event), Math.max(event.offsetY, 0) / (canvas.clientHeight - BOTTOM));

/** The view stays as it is if the new drawing covers the same range, so that records can be compared. */
function showDrawing(chosen) {
  if (chosen && String(chosen.ends) !== String(drawing?.ends)) range = chosen.ends;
  drawing = chosen;
  find("#picture").hidden = !chosen;
  canvas.onpointerleave();
  draw();
}

let drag = null;
canvas.onpointerdown = (event) => {
  drag = { start: event.clientX, last: event.clientX, hasMoved: false };
  canvas.setPointerCapture(event.pointerId);
};
canvas.onpointermove = (event) => {
  find("#hint").textContent = readUnder(event).text;
  if (!drag || !(drag.hasMoved ||= Math.abs(event.clientX - drag.start) > 3)) return;
  pan(shareOf(drag.last - event.clientX));
  drag.last = event.clientX;
};
canvas.onpointerup = (event) => {
  if (drag && !drag.hasMoved) readUnder(event).act();
  drag = null;
};
canvas.onpointerleave = () => (find("#hint").textContent = "Scroll to zoom, and drag to pan.");
canvas.onwheel = (event) => {
  event.preventDefault();
  zoom(1.002 ** (event.deltaY * (event.deltaMode ? 30 : 1)), xUnder(event));
};
canvas.onkeydown = ({ key }) => {
  if (key === "ArrowLeft" || key === "ArrowRight") pan(key === "ArrowLeft" ? -0.2 : 0.2);
  if (key === "+" || key === "-") zoom(key === "+" ? 0.5 : 2);
};
find("#closer").onclick = () => zoom(0.5);
find("#farther").onclick = () => zoom(2);
find("#whole").onclick = zoomOut;
addEventListener("resize", draw);

// Interpolates in the table that study/lookup.py wrote.
"use strict";
const map = JSON.parse(document.getElementById("lookup-data").textContent);
const inputs = [...document.querySelectorAll("#lookup input")];
const picture = document.getElementById("lookup-envelope");
const WIDTH = 400, HEIGHT = 260;

const bytes = (text) => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
const cellFlags = bytes(map.cellFlags);
const outputs = map.outputs.map((output) => ({
  channels: output.channels.map((text) => new Float32Array(bytes(text).buffer)),
  sound: bytes(output.sound),
}));

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const share = (value, { low, high, log }) => (
  log ? Math.log(value / low) / Math.log(high / low) : (value - low) / (high - low)
);

// The cell that holds a condition, and the nodes around it with their Lagrange weights.
function locate(condition) {
  let cell = 0, nodes = [{ index: 0, weight: 1 }];
  map.axes.forEach((axis, number) => {
    const position = share(condition[number], axis) * (axis.count - 1);
    const own = clamp(Math.floor(position), 0, axis.count - 2);
    const first = clamp(own - 1, 0, axis.count - 4);
    const t = position - first;
    const weights = [
      -(t - 1) * (t - 2) * (t - 3) / 6, t * (t - 2) * (t - 3) / 2,
      -t * (t - 1) * (t - 3) / 2, t * (t - 1) * (t - 2) / 6,
    ];
    cell = cell * (axis.count - 1) + own;
    nodes = nodes.flatMap((node) => weights.map((weight, step) => (
      { index: node.index * axis.count + first + step, weight: node.weight * weight }
    )));
  });
  return { cell, nodes };
}

// As predict decides it: by the distance to the polygon, with each axis divided by its range.
function isOutside(condition) {
  const spans = [0, 1].map((axis) => {
    const values = map.corners.map((corner) => corner[axis]);
    return Math.max(...values) - Math.min(...values);
  });
  const corners = map.corners.map((corner) => [0, 1].map((axis) => (corner[axis] - condition[axis]) / spans[axis]));
  let inside = false, nearest = Infinity;
  corners.forEach(([x, y], number) => {
    const [nextX, nextY] = corners[(number + 1) % corners.length];
    const dx = nextX - x, dy = nextY - y;
    if ((y > 0) !== (nextY > 0) && x - y * dx / dy > 0) inside = !inside;
    const along = clamp(-(x * dx + y * dy) / (dx * dx + dy * dy), 0, 1);
    nearest = Math.min(nearest, Math.hypot(x + along * dx, y + along * dy));
  });
  return !inside && nearest > map.onEdge;
}

function answer(condition) {
  const nothing = outputs.map(() => []);
  const beyond = map.axes.find((axis, number) => !(Math.abs(share(condition[number], axis) - 0.5) <= 0.500001));
  if (beyond) {
    const step = stepOf(beyond) / 10;  // rounded inwards, so that both ends are taken
    const [low, high] = [Math.ceil(beyond.low / step), Math.floor(beyond.high / step)].map((x) => plain(x * step));
    return { rows: nothing, flag: `Give the ${beyond.label} between ${low} and ${high}.` };
  }
  const { cell, nodes } = locate(condition);
  const interpolate = (values) => nodes.reduce((sum, node) => sum + node.weight * values[node.index], 0);
  const rows = outputs.map((output) => (output.sound[cell] ? output.channels.map(interpolate) : []));
  const flags = [map.flags[cellFlags[cell]]];
  if (map.onEdge === null) flags.push("the map states no range");
  else if (isOutside(condition)) flags.push("outside the envelope");
  const flag = `Flag: ${flags.filter(Boolean).join("; ") || "none"}.`;
  const gap = " A dash cannot be looked up to 0.1 % here; use compmap predict.";
  return { rows, flag: rows.some((row) => !row.length) ? flag + gap : flag };
}

const plain = (value) => String(Number(value.toPrecision(8))).replace("-", "−");
// Four digits, with the same decimals all along a row.
const decimalsOf = (value) => clamp(3 - Math.floor(Math.log10(Math.abs(value) || 1)), 0, 8);
const shown = (value, lead) => value.toFixed(decimalsOf(lead)).replace("-", "−");
const toPicture = (point) => [WIDTH * share(point[0], map.axes[0]), HEIGHT * (1 - share(point[1], map.axes[1]))];

function update() {
  const condition = inputs.map((input) => input.valueAsNumber);
  const { rows, flag } = answer(condition);
  document.querySelectorAll("#lookup tbody tr").forEach((line, number) => {
    line.querySelectorAll("td").forEach((cell, column) => {
      const value = rows[number][column];
      const hasColumn = column < outputs[number].channels.length;
      cell.textContent = value !== undefined ? shown(value, rows[number][0]) : hasColumn ? "–" : "";
    });
  });
  document.getElementById("lookup-flag").textContent = flag;
  const [x, y] = toPicture(condition);
  if (Number.isFinite(x + y)) document.getElementById("lookup-marker").setAttribute("transform", `translate(${x} ${y})`);
}

const stepOf = (axis) => 10 ** Math.floor(Math.log10((axis.high - axis.low) / 20));

function setInput(number, value, step) {
  const axis = map.axes[number];
  const rounded = clamp(Math.round(value / step), Math.ceil(axis.low / step), Math.floor(axis.high / step)) * step;
  inputs[number].value = Number(rounded.toPrecision(8));
}

function point(event) {
  if (!event.buttons) return;
  const place = new DOMPoint(event.clientX, event.clientY).matrixTransform(picture.getScreenCTM().inverse());
  [place.x / WIDTH, 1 - place.y / HEIGHT].forEach((part, number) => {
    const axis = map.axes[number];
    setInput(number, axis.low + part * (axis.high - axis.low), stepOf(axis) / 10);
  });
  update();
}

function press(event) {
  const move = { ArrowLeft: [0, -1], ArrowRight: [0, 1], ArrowDown: [1, -1], ArrowUp: [1, 1] }[event.key];
  if (!move) return;
  event.preventDefault();
  const [number, direction] = move, axis = map.axes[number];
  const now = Number.isFinite(inputs[number].valueAsNumber) ? inputs[number].valueAsNumber : axis.start;
  setInput(number, now + direction * stepOf(axis), stepOf(axis) / 10);
  update();
}

document.getElementById("lookup-outline").setAttribute("points", map.corners.map(toPicture).join(" "));
document.getElementById("lookup-tests").setAttribute("d", map.tests.map((test) => `M${toPicture(test)}h0`).join(""));
map.axes.forEach((axis, number) => setInput(number, axis.start, stepOf(axis) / 10));
inputs.forEach((input) => input.addEventListener("input", update));
picture.addEventListener("pointerdown", point);
picture.addEventListener("pointermove", point);
picture.addEventListener("keydown", press);
document.getElementById("lookup").hidden = false;
update();

// Shows the formulas that study/lookup.py wrote. The page defines them before this, as calculate(inputs).
const map = JSON.parse(document.getElementById("lookup-data").textContent);
const fields = [...document.querySelectorAll("#lookup input")];
const picture = document.getElementById("lookup-envelope");
const WIDTH = 400, HEIGHT = 260;

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const share = (value, { low, high }) => (value - low) / (high - low);
const toPicture = (point) => [WIDTH * share(point[0], map.inputs[0]), HEIGHT * (1 - share(point[1], map.inputs[1]))];
const stepOf = (axis) => 10 ** Math.floor(Math.log10((axis.high - axis.low) / 20));
const withDigits = (value, digits) => (
  value.toFixed(clamp(digits - 1 - Math.floor(Math.log10(Math.abs(value) || 1)), 0, 8)).replace("-", "−")
);

// The results, or none if they must not be used; and the flag that says why.
function answer(typed) {
  const blank = map.inputs.find((input, number) => !Number.isFinite(typed[number]));
  if (blank) return { flag: `Give the ${blank.label}.` };
  const given = Object.fromEntries(map.inputs.map((input, number) => (
    [input.name, typed[number] * input.scale + input.offset]
  )));
  given.superheat_K ??= given.t_suc_C - given.t_evap_C;
  const results = calculate(given);
  if (!(results.inside > 0.5)) return { flag: "Outside the map’s range, which is stated below. It gives no values here." };
  const { name, low, high } = map.covered, isUntested = given[name] < low || given[name] > high;
  return { results, flag: isUntested ? "Another superheat than the map’s own: these values are estimates." : "" };
}

function texts(output, results) {
  if (!results) return ["–", "–", "–"];
  const widths = output.widths.map((name) => (
    name in results ? `±\u00a0${withDigits(results[name] / output.per, 2)}\u00a0${output.unit}` : ""
  ));
  return [withDigits((results[output.name] - output.offset) / output.scale, 4), ...widths];
}

function update() {
  const typed = fields.map((field) => field.valueAsNumber);
  const { results, flag } = answer(typed);
  document.querySelectorAll("#lookup tbody tr").forEach((line, number) => {
    const row = texts(map.outputs[number], results);
    line.querySelectorAll("td").forEach((cell, column) => { cell.textContent = row[column]; });
  });
  const status = document.getElementById("lookup-flag");
  status.textContent = flag || "Inside the map’s range.";
  status.classList.toggle("flagged", Boolean(flag));
  const [x, y] = toPicture(typed);
  if (Number.isFinite(x + y)) document.getElementById("lookup-marker").setAttribute("transform", `translate(${x} ${y})`);
}

function move(number, value) {
  const axis = map.inputs[number], step = stepOf(axis) / 10;
  fields[number].value = Number((Math.round(clamp(value, axis.low, axis.high) / step) * step).toPrecision(8));
  update();
}

function point(event) {
  const place = new DOMPoint(event.clientX, event.clientY).matrixTransform(picture.getScreenCTM().inverse());
  [place.x / WIDTH, 1 - place.y / HEIGHT].forEach((part, number) => {
    const { low, high } = map.inputs[number];
    move(number, low + part * (high - low));
  });
}

function press(event) {
  const key = { ArrowLeft: [0, -1], ArrowRight: [0, 1], ArrowDown: [1, -1], ArrowUp: [1, 1] }[event.key];
  if (!key) return;
  event.preventDefault();
  const [number, direction] = key, axis = map.inputs[number], typed = fields[number].valueAsNumber;
  move(number, (Number.isFinite(typed) ? typed : axis.start) + direction * stepOf(axis));
}

document.getElementById("lookup-outline").setAttribute("points", map.corners.map(toPicture).join(" "));
document.getElementById("lookup-tests").setAttribute("d", map.tests.map((test) => `M${toPicture(test)}h0`).join(""));
fields.forEach((field, number) => {
  field.value = Number(map.inputs[number].start.toFixed(1));
  field.addEventListener("input", update);
});
// A finger that drags is scrolling the page, so only a mouse may drag the marker.
picture.addEventListener("click", point);
picture.addEventListener("pointermove", (event) => event.pointerType === "mouse" && event.buttons && point(event));
picture.addEventListener("keydown", press);
document.getElementById("lookup").hidden = false;
update();

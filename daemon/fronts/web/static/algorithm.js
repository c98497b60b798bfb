// An FM algorithm, as the panels print it: carriers on the bottom row, modulators above.

import { make } from "./page.js";

const [BOX, COLUMN, ROW, EDGE] = [34, 54, 52, 16];
const HALF = BOX / 2;

export function drawAlgorithm({ title, operators, links, feedback }) {
  const places = arrange(operators, links);
  const top = Math.max(...[...places.values()].map(({ row }) => row));
  const columns = Math.max(...[...places.values()].map(({ column }) => column)) + 1;
  const at = (number) => {
    const { column, row } = places.get(number);
    return [EDGE + column * COLUMN + HALF, EDGE + (top - row) * ROW + HALF];
  };
  const carriers = operators.filter((each) => each.is_carrier).map(({ number }) => number);
  const [width, floor] = [2 * EDGE + (columns - 1) * COLUMN + BOX, EDGE + top * ROW + BOX + 10];
  const outputs = carriers.map((number) => at(number)[0]);
  const [left, right] = [Math.min(...outputs), Math.max(...outputs)];
  const drops = carriers.map((number) => `M${at(number)}V${floor}`).join("");
  const picture = make(
    "svg:svg.algorithm",
    { viewBox: `0 0 ${width} ${floor + 12}`, width, height: floor + 12, role: "img" },
    make("svg:path.output", {
      d: `${drops}M${left} ${floor}H${right}M${(left + right) / 2} ${floor}v10`,
    }),
    ...links.map(([from, to]) => make("svg:path", { d: `M${at(from)}L${at(to)}` })),
    ...feedback.map(([from, to]) => loop(at(from), at(to))),
    ...operators.map((operator) => box(operator, ...at(operator.number))),
  );
  const paths = links.map(([from, to]) => `${from} modulates ${to}`);
  picture.setAttribute(
    "aria-label",
    [`Algorithm ${title}`, `carriers ${carriers.join(", ")}`, ...paths].join("; "),
  );
  return [picture, `${title}. Carriers are amber.`];
}

/** Each operator stands over the first that it modulates, and a row above the highest. */
function arrange(operators, links) {
  const numbers = operators.map(({ number }) => number);
  const targets = (number) => links.filter(([from]) => from === number).map(([, to]) => to);
  const rowOf = (number, above = []) => {
    const below = targets(number).filter((to) => !above.includes(to));
    return Math.max(0, ...below.map((to) => 1 + rowOf(to, [...above, number])));
  };
  const places = new Map();
  let free = 0;
  const place = (number) => {
    if (places.has(number)) return;
    const own = { row: rowOf(number) };
    places.set(number, own);
    const feeders = numbers.filter((each) => targets(each).includes(number) && !places.has(each));
    feeders.forEach(place);
    const columns = feeders.map((each) => places.get(each).column);
    own.column = columns.length ? (Math.min(...columns) + Math.max(...columns)) / 2 : free++;
  };
  [...numbers.filter((number) => !targets(number).length), ...numbers].forEach(place);
  return places;
}

function loop([x, y], [toX, toY]) {
  const side = Math.max(x, toX) + HALF + 7;
  const d = `M${x} ${y}v${HALF + 6}H${side}V${toY - HALF - 7}H${toX}V${toY}`;
  return make("svg:path.feedback", { d });
}

function box({ number, is_carrier, is_heard }, x, y) {
  return make(
    `svg:g${is_carrier ? ".carrier" : ""}${is_heard ? "" : ".silent"}`,
    {},
    make("svg:rect", { x: x - HALF, y: y - HALF, width: BOX, height: BOX, rx: 6 }),
    make("svg:text", { x, y }, String(number)),
  );
}

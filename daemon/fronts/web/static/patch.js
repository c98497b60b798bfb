// The scene's rules as a patch bay: players on the left, the played on the right.

import { byId, make } from "./page.js";

const WIDTH = 400;
const BOX = { width: 104, height: 34, pitch: 46, letters: 11 };
const MAX_LISTED = 60;

export function drawPatch(rules) {
  const sources = unique(rules.map((rule) => rule.from));
  // Targets in the order of their sources, so that fewer cables cross.
  const bySource = groups(rules, (rule) => rule.from).flat();
  const targets = unique(bySource.map((rule) => rule.to));
  const height = BOX.pitch * Math.max(sources.length, targets.length);
  const middle = (names, name) => (height * (names.indexOf(name) + 0.5)) / names.length;
  const cables = groups(rules, (rule) => [rule.kind, rule.from, rule.to]);
  byId("drawing").setAttribute("viewBox", `0 0 ${WIDTH} ${height || 1}`);
  byId("drawing").replaceChildren(
    ...cables.map(([rule]) => cable(rule, middle(sources, rule.from), middle(targets, rule.to))),
    ...sources.map((name) => box(name, 1, middle(sources, name))),
    ...targets.map((name) => box(name, WIDTH - BOX.width - 1, middle(targets, name))),
  );
  list(cables);
}

export function lightCables(playing) {
  for (const path of byId("drawing").querySelectorAll("path.route")) {
    path.classList.toggle("live", playing.has(path.dataset.from));
  }
}

function cable({ kind, from, to }, startY, endY) {
  const apart = kind === "route" ? -5 : 5;
  const [left, right, half] = [BOX.width, WIDTH - BOX.width, WIDTH / 2];
  const [start, end] = [startY + apart, endY + apart];
  const d = `M${left} ${start} C${half} ${start} ${half} ${end} ${right} ${end}`;
  return make(`svg:path.${kind}`, { d, "data-from": from, "data-to": to });
}

function box(name, x, middleY) {
  const { width, height, letters } = BOX;
  const text = name.length > letters ? `${name.slice(0, letters - 1)}…` : name;
  return make(
    "svg:g",
    {},
    make("svg:rect", { x, y: middleY - height / 2, width, height, rx: 8 }),
    make("svg:text", { x: x + width / 2, y: middleY }, text),
  );
}

/** A row for each cable, saying what it carries. */
function list(cables) {
  const rows = cables.map((rules) => {
    const [{ kind, from, to }] = rules;
    const lines = groups(rules, (rule) => rule.label).map(line);
    if (lines.length > MAX_LISTED) {
      lines.splice(MAX_LISTED, Infinity, make("p", {}, `and ${lines.length - MAX_LISTED} more`));
    }
    return make(`li.${kind}`, {}, make("h3", {}, `${from} → ${to}`), ...lines);
  });
  const none = make("li.empty", {}, "Nothing is routed or mapped here.");
  byId("rules").replaceChildren(...(rows.length ? rows : [none]));
}

function line(rules) {
  const texts = unique(rules.map((rule) => rule.text));
  return make("p", {}, make("span", {}, texts.join(", ")), make("small", {}, rules[0].label));
}

function groups(rules, keyOf) {
  const found = new Map();
  for (const rule of rules) {
    const key = JSON.stringify(keyOf(rule));
    if (!found.has(key)) found.set(key, []);
    found.get(key).push(rule);
  }
  return [...found.values()];
}

const unique = (items) => [...new Set(items)];

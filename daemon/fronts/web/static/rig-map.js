// The form for a map: turn a knob, and pick what it moves.

import {
  asNumber,
  choiceField,
  elements,
  learner,
  listField,
  more,
  scenesField,
  switchField,
  textField,
  watchKeys,
  wayTo,
} from "./fields.js";
import { button, latestOnly, make } from "./page.js";
import { dotted, listed } from "./words.js";

const BUTTONS = [
  [null, "a knob or a slider"],
  ["toggle", "a button that switches"],
  ["momentary", "a button that is held"],
  ["step", "a button that steps"],
];

const targetsOf = (keys) => listed(keys.to).map((target) => target.to ?? target);

export function describeMap({ keys }) {
  const details = [
    `from ${listed(keys.from).join(", ")}`,
    keys.name,
    keys.scenes && `in ${listed(keys.scenes).join(", ")}`,
  ];
  return [targetsOf(keys).join(", "), dotted(details)];
}

export function editMap(rig, table) {
  const { keys } = table;
  const isNew = table.key === undefined;
  const fields = {
    from: listField("Knob", keys.from),
    to: listField("Target", targetsOf(keys), { placeholder: "Search" }),
    scenes: scenesField(keys.scenes, rig.names("scenes")),
    name: textField("Name", keys.name),
    button: choiceField("The control is", keys.button, BUTTONS),
    range: rangeField("Use only this part of the target", keys.range),
    from_range: rangeField("Use only this part of the knob", keys.from_range),
    invert: switchField("Turn the direction round", keys.invert),
    relative: switchField("Its middle is the stored value", keys.relative),
    feedback: switchField("Keep the control's lamp or motor in step", keys.feedback),
    takeover: switchField("Wait until the knob reaches the value", keys.takeover),
  };
  const changed = watchKeys(fields, isNew);
  const read = () => {
    const given = changed();
    // A target that stays keeps the settings of its own.
    const own = (name) => listed(keys.to).find((target) => target.to === name) ?? name;
    if (given.to && listed(keys.to).some((target) => target.to))
      given.to = listed(given.to).map(own);
    return { keys: given };
  };
  const sheet = rig.open("maps", table, isNew ? "Add a map" : "Change the map", read);
  const listen = learner(sheet, rig.link, fields.from, [
    wayTo("Turn a knob", "knob", "Turn the knob now."),
    wayTo("Press a button", "button", "Press the button now."),
  ]);
  const search = searchFor(fields.to, rig.link, sheet);
  const all = Object.values(fields);
  sheet.body.append(...elements(...all.slice(0, 3)), more(...all.slice(3)));
  if (isNew) {
    listen();
    search();
  }
}

function rangeField(label, value) {
  const field = listField(label, value, { placeholder: "lowest, highest" });
  return { ...field, read: () => field.read() && listed(field.read()).map(asNumber) };
}

/** What follows the last comma is looked for, and a tap on a result takes its place. */
function searchFor({ input, element }, link, sheet) {
  const results = make("ul.rows.results", { "aria-label": "Targets" });
  const before = () => input.value.slice(0, input.value.lastIndexOf(",") + 1);
  const row = ({ name, about }) => {
    const pick = button([make("b", {}, name), make("small", {}, about)], () => {
      input.value = `${before()} ${name}`.trim();
      results.replaceChildren();
      sheet.actions.lastChild.focus();
    });
    return make("li", {}, Object.assign(pick, { ariaLabel: name }));
  };
  const search = latestOnly(
    () => link.list("rig.targets", { search: input.value.slice(before().length) }),
    ({ rows }) =>
      results.replaceChildren(
        ...(rows.length ? rows.map(row) : [make("li.empty", {}, "Nothing has that name.")]),
      ),
  );
  input.addEventListener("input", search);
  element.append(results);
  return search;
}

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
import { make } from "./page.js";
import { fieldsFromSchema } from "./schema-fields.js";
import { offerResults } from "./search.js";
import { dotted, listed } from "./words.js";

const BUTTONS = [
  [null, "a knob or a slider"],
  ["toggle", "a button that switches"],
  ["momentary", "a button that is held"],
  ["step", "a button that steps"],
];

const targetsOf = (keys) => listed(keys.to).map((target) => target.to ?? target);

export function describeMap({ keys }, rig) {
  const details = [
    `from ${listed(keys.from).join(", ")}`,
    keys.name,
    keys.scenes && `in ${listed(keys.scenes).map(rig.titleOf).join(", ")}`,
  ];
  return [targetsOf(keys).join(", "), dotted(details)];
}

export function editMap(rig, table) {
  const { keys } = table;
  const isNew = table.key === undefined;
  const own = {
    from: listField("Knob", keys.from),
    to: listField("Target", targetsOf(keys), { placeholder: "Search" }),
    scenes: scenesField(keys.scenes, rig),
    name: textField("Name", keys.name),
    button: choiceField("The control is", keys.button, BUTTONS),
    range: rangeField("Use only this part of the target", keys.range),
    from_range: rangeField("Use only this part of the knob", keys.from_range),
    invert: switchField("Turn the direction round", keys.invert),
    relative: switchField("Its middle is the stored value", keys.relative),
    feedback: switchField("Keep the control's lamp or motor in step", keys.feedback),
    takeover: switchField("Wait until the knob reaches the value", keys.takeover),
  };
  const fields = rig.withOtherKeys("maps", keys, own);
  const changed = watchKeys(fields, isNew);
  const targets = listed(keys.to).map((target) => targetSettings(rig, target));
  const read = () => {
    const given = changed();
    // A target that stays keeps the settings of its own.
    const whole = (name) => targets.find((each) => each.name === name)?.read() ?? name;
    if (given.to || targets.some(({ isChanged }) => isChanged())) {
      const all = listed(fields.to.read()).map(whole);
      given.to = all.length === 1 && typeof all[0] === "string" ? all[0] : all;
    }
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
  if (targets.length > 1 || listed(keys.to)[0]?.to) sheet.body.append(...elements(...targets));
  if (isNew) {
    listen();
    search();
  }
}

function rangeField(label, value) {
  const field = listField(label, value, { placeholder: "lowest, highest" });
  return { ...field, read: () => field.read() && listed(field.read()).map(asNumber) };
}

/** The shaping keys of one target, which overrule those of its map. */
function targetSettings(rig, target) {
  const keys = typeof target === "string" ? { to: target } : target;
  const rows = rig.keysOf("maps").filter(({ key, is_for_targets }) => is_for_targets && key !== "to");
  const fields = fieldsFromSchema(rows, keys);
  const changed = watchKeys(fields);
  const read = () => {
    const pairs = Object.entries({ ...keys, ...changed() }).filter(([, value]) => value !== null);
    return pairs.length > 1 ? Object.fromEntries(pairs) : keys.to;
  };
  const summary = make("summary", {}, `Only for ${keys.to}`);
  const controls = make("div.fields", {}, ...elements(...Object.values(fields)));
  const isChanged = () => Object.keys(changed()).length > 0;
  return { name: keys.to, element: make("details", {}, summary, controls), read, isChanged };
}

/** What follows the last comma is looked for, and a tap on a result takes its place. */
function searchFor(field, link, sheet) {
  const { input } = field;
  const before = () => input.value.slice(0, input.value.lastIndexOf(",") + 1);
  const result = ({ name, about }) => {
    const pick = () => {
      input.value = `${before()} ${name}`.trim();
      sheet.actions.lastChild.focus();
    };
    return { name, about, pick };
  };
  return offerResults(field, async (text) => {
    const { rows } = await link.list("rig.targets", { search: text.slice(before().length) });
    return rows.map(result);
  });
}

// The forms for a scene: its name, what switches to it, and what it sends.

import {
  asNumber,
  elements,
  learner,
  listField,
  switchField,
  textField,
  watchKeys,
  wayTo,
} from "./fields.js";
import { make } from "./page.js";
import { counted, dotted, listed } from "./words.js";

export function describeScene({ title, keys }) {
  const [values, voices] = [keys.set, keys.load].map((table) => Object.keys(table ?? {}).length);
  const details = [
    voices && `loads ${counted(voices, "voice")}`,
    values && `sends ${counted(values, "value")}`,
    keys.trigger && `on ${listed(keys.trigger).join(", ")}`,
  ];
  return [title, dotted(details) || "sends nothing"];
}

export function addScene(rig) {
  const name = textField("Name");
  const keeps = switchField("Keep the present sounds in it", true);
  const sheet = rig.open("scenes", {}, "Add a scene");
  sheet.offer("Save", () =>
    keeps.read()
      ? sheet.change("rig.keep", { name: name.read() })
      : sheet.change("rig.save", { section: "scenes", name: name.read() }),
  );
  sheet.body.append(...elements(name, keeps));
  name.input.focus();
}

export function editScene(rig, table) {
  const { keys } = table;
  const name = textField("Name", table.title);
  const trigger = listField("Switch to it with", keys.trigger, { placeholder: "a tap only" });
  const values = fieldsOf(keys.set, valueField);
  const voices = fieldsOf(keys.load, voiceField);
  const [own, set, load] = [{ trigger }, values, voices].map((fields) => watchKeys(fields));
  const newName = () => (name.read() === table.title ? table.key : name.read());
  const read = () => ({ name: newName(), keys: { ...own(), set: set(), load: load() } });
  const sheet = rig.open("scenes", table, `Change ${table.title}`, read);
  learner(sheet, rig.link, trigger, [wayTo("Press a button", "button", "Press the button now.")]);
  sheet.body.append(...elements(name, trigger, ...Object.values(voices), ...Object.values(values)));
  if (rig.isCurrent(table.key)) {
    sheet.body.append(make("small", {}, "It is playing now. Remove it, and the first scene starts."));
  }
  if (keys.set) sheet.body.append(make("small", {}, "A value that is left empty is not sent."));
}

const fieldsOf = (table, fieldFor) =>
  Object.fromEntries(Object.entries(table ?? {}).map((pair) => [pair[0], fieldFor(...pair)]));

function valueField(name, value) {
  const field = textField(name, value);
  field.element.classList.add("beside");
  return { ...field, read: () => asNumber(field.read()) };
}

function voiceField(device, given) {
  const voice = given.slot ? `voice ${given.slot} of ` : "";
  return switchField(`Load ${voice}${given.file ?? given} into ${device}`, true);
}

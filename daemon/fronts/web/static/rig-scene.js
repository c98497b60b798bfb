// The forms for a scene: its name, what switches to it, and what it sends.

import {
  elements,
  learner,
  listField,
  numberField,
  switchField,
  textField,
  watchKeys,
  wayTo,
} from "./fields.js";
import { differenceList, joiningField, keepSounds } from "./keep.js";
import { button, make } from "./page.js";
import { SceneValues } from "./scene-values.js";
import { counted, dotted, listed } from "./words.js";

const isTransposition = (name) => /^route\..+\.transpose$/.test(name);

let keptLastTime = true;

export function describeScene({ title, keys }) {
  const [values, voices] = [keys.set, keys.load].map((table) => Object.keys(table ?? {}).length);
  const details = [
    keys.about,
    voices && `loads ${counted(voices, "voice")}`,
    values && `sends ${counted(values, "value")}`,
    keys.trigger && `on ${listed(keys.trigger).join(", ")}`,
  ];
  return [title, dotted(details) || "sends nothing"];
}

export const describeEveryScene = ({ keys }) => describeScene({ title: "Every scene", keys });

export async function addScene(rig) {
  const name = textField("Name", "", { isTitle: true });
  const joins = joiningField(rig.playing());
  const keeps = switchField("Keep the present sounds in it", keptLastTime);
  const [kept, chosen] = [make("div.fields"), make("div.fields")];
  const sheet = rig.open("scenes", {}, "Add a scene");
  let [shown, readValues] = [undefined, () => ({})];
  const preview = async () => {
    const details = { revision: rig.file.revision, dry_run: true };
    shown = (await rig.link.ask("rig.keep", details)).differences;
    kept.replaceChildren(...differenceList(shown));
  };
  sheet.offer("Save", async () => {
    const details = { name: name.read(), set_list: joins.read() };
    if (!keeps.read()) return sheet.change("rig.scene", { ...details, ...readValues() });
    try {
      await sheet.change("rig.keep", { ...details, shown });
    } catch (error) {
      await preview();
      throw error;
    }
  });
  keeps.input.onchange = () => {
    keptLastTime = keeps.input.checked;
    [kept.hidden, chosen.hidden] = [!keptLastTime, keptLastTime];
  };
  keeps.input.onchange();
  sheet.body.append(...elements(name, joins, keeps), kept, chosen);
  name.input.focus();
  await sheet.fill(async () => {
    await preview();
    readValues = await addControls(rig, sheet, chosen, { keys: {} });
  });
}

export async function editScene(rig, table) {
  const name = textField("Name", table.title, { isTitle: true });
  const controls = make("div.fields");
  let readValues = () => ({});
  const newName = () => (name.read() === table.title ? table.key : name.read());
  const read = () => ({ name: newName(), ...readValues() });
  const sheet = rig.open("scenes", table, `Change ${table.title}`, read, "rig.scene");
  const others = [
    button("Keep present sounds", () =>
      keepSounds(rig.element, rig.link, rig.playing(), table.key),
    ),
    button("Copy", () => copyScene(rig, table)),
  ];
  sheet.body.append(make("div.buttons", {}, ...others), name.element, controls);
  if (rig.isCurrent(table.key)) {
    sheet.body.append(make("small", {}, "It is playing now, so saving a change plays it again."));
  }
  await sheet.fill(async () => (readValues = await addControls(rig, sheet, controls, table)));
}

export async function editEveryScene(rig, table) {
  const values = new SceneValues(rig, { mayLoad: false });
  const sheet = rig.open("every_scene", table, "Every scene", () => ({ keys: values.read() }));
  const hint = make("small", {}, "Each scene sends these, unless it has a value of its own.");
  sheet.body.append(hint, values.others, values.sounds);
  await sheet.fill(() => values.show(table.keys));
}

function copyScene(rig, { key, title }) {
  const name = textField("Name", `${title} 2`, { isTitle: true });
  const joins = joiningField(rig.playing());
  const sheet = rig.open("scenes", {}, `Copy ${title}`);
  const details = () => ({ key, name: name.read(), set_list: joins.read() });
  sheet.offer("Save", () => sheet.change("rig.copy", details()));
  sheet.body.append(...elements(name, joins));
  name.input.select();
}

/** Fills `parent` with a scene's controls, and gives a function that reads their changes. */
async function addControls(rig, sheet, parent, { key, keys }) {
  const { semitones } = await rig.link.ask("rig.transposition", { key });
  const values = new SceneValues(rig, { mayLoad: true });
  await values.show(keys, (name) => semitones !== null && isTransposition(name));
  const transpose = numberField("Transpose, in semitones", semitones || null, { placeholder: "0" });
  transpose.element.hidden = semitones === null;
  const own = {
    about: textField("A line for the stage", keys.about, { isTitle: true }),
    trigger: listField("Switch to it with", keys.trigger, { placeholder: "a tap only" }),
  };
  const fields = rig.withOtherKeys("scenes", keys, own, ["set", "load"]);
  const changed = watchKeys(fields);
  const byButton = wayTo("Press a button", "button", "Press the button now.");
  learner(sheet, rig.link, own.trigger, [byButton]);
  const { about, ...rest } = fields;
  parent.append(...elements(about, values.sounds, transpose, values.others));
  parent.append(...elements(...Object.values(rest)));
  return () => {
    const wanted = transpose.read() ?? 0;
    const isTransposed = semitones !== null && wanted !== semitones;
    return { keys: { ...changed(), ...values.read() }, transpose: isTransposed ? wanted : null };
  };
}

// The sheet that keeps the present sounds in a scene, after it has shown what would change.

import { choiceField, elements, switchField, textField } from "./fields.js";
import { make, notice } from "./page.js";
import { Sheet } from "./sheet.js";
import { counted, spoken } from "./words.js";

const OWN_DEVICES = { route: "Routes", clock: "Clock" };

/** `rig` is the rig that is playing, with its `place`. `scene` is the one that is offered first. */
export function keepSounds(page, link, rig, scene) {
  const sheet = new Sheet(page, "Keep the present sounds");
  const scenes = rig.scenes.map((name) => [name, rig.titles[name]]);
  const into = choiceField("In the scene", scene, [...scenes, [null, "a new scene"]]);
  const name = textField("Name", "", { isTitle: true });
  const joins = joiningField(rig);
  const [forNew, list] = [make("div.fields", {}, ...elements(name, joins)), make("div.fields")];
  let shown = null;

  const ask = async (details) => {
    const { revision } = await link.list("rig.read");
    return link.ask("rig.keep", { revision, key: into.read(), ...details });
  };
  const preview = async () => {
    const key = into.read();
    [forNew.hidden, shown] = [key !== null, null];
    const { differences } = await ask({ dry_run: true });
    if (key === into.read()) list.replaceChildren(...differenceList((shown = differences)));
  };
  const look = () => preview().catch((error) => sheet.complain(error.message));
  sheet.offer("Keep", async () => {
    if (!shown) throw new Error("Wait for the list of changes.");
    try {
      await ask({ name: name.read(), set_list: joins.read(), shown });
    } catch (error) {
      look();
      throw error;
    }
    const title = rig.titles[into.read()] ?? name.read();
    notice(`${title} has ${counted(shown.length, "change")}. Undo is on the Rig page.`);
  });
  into.input.onchange = look;
  sheet.body.append(into.element, forNew, list);
  look();
}

/** A tick for a new scene to join the chosen set list. It reads as that list's name, or null. */
export function joiningField({ place, set_lists }) {
  const list = set_lists.find(({ name }) => name === place?.set_list && name !== "all");
  const tick = switchField(`Add it to ${list?.title}, after the present song`, true);
  tick.element.hidden = !list;
  return { ...tick, read: () => (list && tick.read() ? list.name : null) };
}

export function differenceList(differences) {
  if (!differences.length) {
    return [make("p.empty", {}, "Nothing would change. No other program or edit is known.")];
  }
  const line = ([, name, before, after]) => {
    const change = [before, after ?? "not sent"].filter((each) => each !== null).join(" → ");
    return make("li", {}, make("span", {}, spoken(name)), make("b", {}, change));
  };
  return [...new Set(differences.map(([device]) => device))].map((device) => {
    const lines = differences.filter(([own]) => own === device).map(line);
    const heading = make("h3", {}, OWN_DEVICES[device] ?? device);
    return make("div.differences", {}, heading, make("ul", {}, ...lines));
  });
}

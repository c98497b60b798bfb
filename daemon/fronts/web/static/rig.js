// The Rig page: the rig file's tables, each a tap from its form.

import { button, byId, make, notice, refill } from "./page.js";
import { drawBay } from "./rig-bay.js";
import { describeClock, editClock } from "./rig-clock.js";
import { addDevice, describeDevice, editDevice } from "./rig-device.js";
import { describeMap, editMap } from "./rig-map.js";
import { describeRoute, editRoute } from "./rig-route.js";
import {
  addScene,
  describeEveryScene,
  describeScene,
  editEveryScene,
  editScene,
} from "./rig-scene.js";
import { addSetList, copySetList, describeSetList, editSetList } from "./rig-set-list.js";
import { fieldsFromSchema } from "./schema-fields.js";
import { Sheet } from "./sheet.js";
import { handleFor } from "./sortable.js";
import { counted, sentence } from "./words.js";

const KINDS = {
  devices: [describeDevice, editDevice, "No devices yet. Plug one in, and add it."],
  routes: [describeRoute, editRoute, ""],
  maps: [describeMap, editMap, "A map lets a knob move something."],
  scenes: [describeScene, editScene, "A scene brings back programs and sounds with one tap."],
  every_scene: [describeEveryScene, editEveryScene, ""],
  set_lists: [describeSetList, editSetList, "A set list puts scenes in the order of one night."],
  clock: [describeClock, editClock, "A clock gives the instruments each song's tempo."],
};

export class RigPage {
  element = byId("rig-page");
  file = null;
  chosenList = null;
  #scene = null;
  /** The keys that this browser may set, which are asked for once on each connection. */
  allowedKeys = null;
  #drawn = "";

  constructor(link, playing) {
    Object.assign(this, { link, playing });
    byId("add-device").onclick = () => addDevice(this);
    byId("add-route").onclick = () => editRoute(this, { keys: {} });
    byId("add-map").onclick = () => editMap(this, { keys: {} });
    byId("add-scene").onclick = () => addScene(this);
    byId("add-set_list").onclick = () => addSetList(this);
    byId("add-clock").onclick = () => editClock(this, { keys: {} });
    byId("undo").onclick = () => this.#act("rig.undo", {}, `Undone: ${this.file.undoes}.`);
  }

  async enter() {
    try {
      this.allowedKeys ??= (await this.link.list("rig.keys")).rows;
      this.file = await this.link.list("rig.read");
      this.#draw();
    } catch (error) {
      byId("rig-problem").textContent = sentence(error.message);
    }
  }

  leave() {}

  showPlace(place) {
    [this.#scene, this.chosenList] = [place?.song.name, place?.set_list];
    if (this.file) this.#draw();
  }

  isCurrent = (scene) => scene === this.#scene;

  names = (section) => this.#tables(section).map(({ key }) => key);

  /** A scene's name with its capitals. */
  titleOf = (name) =>
    this.#tables("scenes").find(({ key }) => key === String(name).trim().toLowerCase())?.title ??
    name;

  /** What this browser may set in a section's tables, each key with its schema. */
  keysOf = (section) => this.allowedKeys.filter((row) => row.section === section);

  /** A form's `own` fields, and then one from the schema for each key that it leaves out. */
  withOtherKeys(section, keys, own, shownOtherwise = []) {
    const isLacking = ({ key }) => !(key in own) && !shownOtherwise.includes(key);
    return { ...own, ...fieldsFromSchema(this.keysOf(section).filter(isLacking), keys) };
  }

  /** The names of the devices with "has_input" or "has_output". */
  devices = (trait) => this.playing().devices.flatMap((each) => (each[trait] ? [each.name] : []));

  /** A form for one table. It saves against the file as it was when the form was opened. */
  open(section, table, title, read, saveBy = "rig.save") {
    const sheet = new Sheet(this.element, title);
    const isNew = table.key === undefined;
    let { revision } = this.file;
    const change = async (op, details) => {
      try {
        await this.#change(op, { revision, ...details });
      } catch (error) {
        // A new table clashes with nothing, so a second tap may add it to the file as it now is.
        if (isNew) ({ revision } = this.file);
        throw error;
      }
      if (isNew) sheet.outcome = byId(`rig-${section}`).lastChild.querySelector(".open");
      notice(isNew ? "It is added to the rig." : "It is saved.");
    };
    const where = { section, key: table.key };
    const remove = button("Remove", () =>
      sheet.finishWith(async () => {
        const rules = () => this.#tables("routes").length + this.#tables("maps").length;
        const before = rules() - ["routes", "maps"].includes(section);
        await change("rig.remove", where);
        const others = before - rules();
        const along = others > 0 ? `, with ${counted(others, "rule")} that needed it` : "";
        notice(`It is removed${along}. Undo brings it back.`);
      }),
    );
    remove.classList.add("danger");
    const save = () => change(saveBy, { ...where, ...read() });
    sheet.offer("Save", save, ...(isNew ? [] : [remove]));
    return Object.assign(sheet, { change });
  }

  async #change(op, details) {
    try {
      return await this.link.ask(op, details);
    } finally {
      await this.enter();
    }
  }

  async #act(op, details, report) {
    if (this.element.ariaBusy === "true") return;
    this.element.ariaBusy = "true";
    try {
      await this.#change(op, { revision: this.file.revision, ...details });
      if (report) notice(report);
    } catch (error) {
      notice(sentence(error.message));
    }
    this.element.ariaBusy = "false";
  }

  #tables = (section) => this.file.rows.filter((row) => row.section === section);

  #draw() {
    const { problem, warnings } = this.file;
    byId("rig-problem").textContent = sentence(problem);
    const [summary, remarks] = byId("rig-remarks").children;
    byId("rig-remarks").hidden = !warnings.length;
    summary.textContent = `${counted(warnings.length, "remark")} on this rig`;
    remarks.replaceChildren(...warnings.map((text) => make("li", {}, sentence(text))));
    byId("undo").disabled = !this.file.can_undo;
    byId("undoes").textContent = this.file.undoes
      ? `Takes back ${this.file.undoes}.`
      : "Each change is saved in the rig file, and plays at once.";
    // Redrawn for nothing, a button would go from under a finger.
    const state = JSON.stringify([this.file.revision, this.playing().devices, this.chosenList]);
    if (state !== this.#drawn) this.#drawTables();
    this.#drawn = state;
    for (const row of byId("rig-scenes").children) {
      row.classList.toggle("on", row.dataset.key === this.#scene);
    }
  }

  #drawTables() {
    this.element.classList.remove("unread");
    const hasScenes = this.#tables("scenes").length > 0;
    for (const [section, [, , none]] of Object.entries(KINDS)) {
      const tables = this.#tables(section);
      if (section === "every_scene" && hasScenes && !tables.length) tables.push({ keys: {} });
      const rows = tables.map((table) => this.#row(section, table));
      refill(byId(`rig-${section}`), rows.length || !none ? rows : [make("li.empty", {}, none)]);
    }
    const [canPlay, canBePlayed] = ["has_input", "has_output"].map((t) => this.devices(t).length);
    byId("add-route").disabled = !canPlay || !canBePlayed;
    byId("add-map").disabled = !canPlay;
    byId("add-scene").disabled = !this.#tables("devices").length;
    byId("add-set_list").disabled = !hasScenes;
    byId("add-clock").disabled = !canBePlayed;
    byId("add-clock").hidden = this.#tables("clock").length > 0;
    drawBay(this, this.#tables("routes"), (keys) => editRoute(this, { keys }));
  }

  #row(section, table) {
    const [describe, edit] = KINDS[section];
    const [title, details] = describe(table, this);
    const words = [make("b", {}, title), make("small", {}, details)];
    const open = button(words, () => edit(this, table));
    Object.assign(open, { className: "open", ariaLabel: `Change ${title}, ${details}` });
    const row = make("li", { "data-key": table.key }, open);
    if (section === "scenes") {
      const move = (from, to) =>
        this.#act("rig.move", { key: this.names("scenes")[from], by: to - from });
      row.append(handleFor(title, move));
    }
    if (section === "set_lists") row.append(this.#setListButtons(table));
    return row;
  }

  #setListButtons(table) {
    const choose = button("Play from the top", () =>
      this.link.ask("set_list", { name: table.key }).catch((error) => notice(error.message)),
    );
    const copy = button("Copy", () => copySetList(this, table));
    [choose.ariaLabel, copy.ariaLabel] = [`Play ${table.title}`, `Copy ${table.title}`];
    return make("div.buttons", {}, choose, copy);
  }
}

// The Rig page: the rig file's devices, routes, maps and scenes, each a tap from its form.

import { button, byId, make, notice, refill } from "./page.js";
import { drawBay } from "./rig-bay.js";
import { addDevice, describeDevice, editDevice } from "./rig-device.js";
import { describeMap, editMap } from "./rig-map.js";
import { describeRoute, editRoute } from "./rig-route.js";
import { addScene, describeScene, editScene } from "./rig-scene.js";
import { Sheet } from "./sheet.js";
import { counted, sentence } from "./words.js";

const KINDS = {
  devices: [describeDevice, editDevice, "No devices yet. Plug one in, and add it."],
  routes: [describeRoute, editRoute, ""],
  maps: [describeMap, editMap, "A map lets a knob move something."],
  scenes: [describeScene, editScene, "A scene brings back programs and sounds with one tap."],
};

export class RigPage {
  element = byId("rig-page");
  file = null;
  #scene = null;
  #drawn = "";

  constructor(link, playing) {
    Object.assign(this, { link, playing });
    byId("add-device").onclick = () => addDevice(this);
    byId("add-route").onclick = () => editRoute(this, { keys: {} });
    byId("add-map").onclick = () => editMap(this, { keys: {} });
    byId("add-scene").onclick = () => addScene(this);
    byId("undo").onclick = () => this.#act("rig.undo", {}, () => "The last change is undone.");
  }

  async enter() {
    try {
      this.file = await this.link.list("rig.read");
      this.#draw();
    } catch (error) {
      byId("rig-problem").textContent = sentence(error.message);
    }
  }

  leave() {}

  showScene(scene) {
    this.#scene = scene;
    for (const row of byId("rig-scenes").children) {
      row.classList.toggle("on", row.dataset.key === scene);
    }
  }

  isCurrent = (scene) => scene === this.#scene;

  names = (section) => this.#tables(section).map(({ key }) => key);

  /** The names of the devices with "has_input" or "has_output". */
  devices = (trait) => this.playing().devices.flatMap((each) => (each[trait] ? [each.name] : []));

  /** A form for one table. It saves against the file as it was when the form was opened. */
  open(section, table, title, read) {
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
      if (isNew) sheet.outcome = byId(`rig-${section}`).lastChild.querySelector("button");
      notice(isNew ? "It is added to the rig." : "It is saved.");
    };
    const where = { section, key: table.key };
    const remove = button("Remove", () =>
      sheet.finishWith(async () => {
        const before = this.file.rows.length;
        await change("rig.remove", where);
        const others = before - this.file.rows.length - 1;
        const along = others > 0 ? `, with ${counted(others, "rule")} that needed it` : "";
        notice(`It is removed${along}. Undo brings it back.`);
      }),
    );
    remove.classList.add("danger");
    const save = () => change("rig.save", { ...where, ...read() });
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
      const result = await this.#change(op, { revision: this.file.revision, ...details });
      if (report) notice(report(result));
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
    // Redrawn for nothing, a button would go from under a finger.
    const state = JSON.stringify([this.file.revision, this.playing().devices]);
    if (state === this.#drawn) return;
    this.#drawn = state;
    this.element.classList.remove("unread");
    for (const [section, [describe, edit, none]] of Object.entries(KINDS)) {
      const rows = this.#tables(section).map((table, index, all) => {
        const [title, details] = describe(table, this);
        const open = button([make("b", {}, title), make("small", {}, details)], () =>
          edit(this, table),
        );
        open.ariaLabel = `Change ${title}, ${details}`;
        const row = make("li", { "data-key": table.key }, open);
        if (section === "scenes") row.append(this.#sceneButtons(table.key, index, all.length));
        return row;
      });
      refill(byId(`rig-${section}`), rows.length || !none ? rows : [make("li.empty", {}, none)]);
    }
    drawBay(this, this.#tables("routes"), (keys) => editRoute(this, { keys }));
    this.showScene(this.#scene);
  }

  #sceneButtons(key, index, count) {
    const report = ({ kept }) =>
      kept ? `${key} now sends ${counted(kept, "thing")}.` : "No program or change is known yet.";
    const keep = button("Keep this in the scene", () => this.#act("rig.keep", { key }, report));
    keep.ariaLabel = `Keep this in the scene ${key}`;
    const moves = [
      ["↑", -1, "up"],
      ["↓", 1, "down"],
    ].map(([arrow, by, word]) => {
      const move = button(arrow, () => this.#act("rig.move", { key, by }));
      move.disabled = index + by < 0 || index + by >= count;
      return Object.assign(move, { ariaLabel: `Move ${key} ${word}`, className: "square" });
    });
    return make("div.buttons", {}, keep, ...moves);
  }
}

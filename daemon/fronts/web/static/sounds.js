// The Sounds page: the dump files beside the rig, to hear, to add to and to take away.

import { button, byId, latestOnly, make, notice, offerDevices, refill } from "./page.js";
import { backUp, download, restore } from "./transfers.js";
import { counted, sentence } from "./words.js";

export class SoundsPage {
  #file = null;
  #heard = null;

  constructor(link, playing, command) {
    Object.assign(this, { link, playing, command });
    byId("sounds-search").oninput = byId("sounds-device").onchange = () => this.refresh();
    byId("backup").onclick = () => backUp(this, this.#device.name);
    byId("upload").onchange = ({ target }) => this.#upload(target);
  }

  get #device() {
    return this.playing().devices.find(({ name }) => name === byId("sounds-device").value);
  }

  enter() {
    const { devices, may } = this.playing();
    offerDevices(byId("sounds-device"), devices.filter((each) => each.dump_format && each.has_output));
    byId("upload").parentElement.hidden = !may.edit;
    this.refresh();
  }

  leave() {}

  refresh = latestOnly(
    () => this.link.list("sounds.list", { search: byId("sounds-search").value, file: this.#file?.file }),
    (found) => this.#draw(found),
  );

  report(...lines) {
    byId("sounds-report").textContent = lines.map(sentence).join("\n");
  }

  #draw({ rows, left_out }) {
    const isSearch = Boolean(byId("sounds-search").value.trim());
    const items = rows.map((row) => make("li", {}, "place" in row ? this.#voice(row) : this.#folder(row)));
    const none = isSearch ? "No voice has that name." : this.#file ? "It has no voices." : "No files yet.";
    if (left_out) items.push(make("li.empty", {}, `${left_out} more. Search to narrow it down.`));
    refill(byId("sounds"), items.length ? items : [make("li.empty", {}, none)]);
    byId("sounds").classList.toggle("voices", Boolean(this.#file));
    byId("backup").disabled = !this.#device?.has_input;
    refill(byId("sounds-file"), this.#file ? this.#heading(this.#file) : []);
  }

  #open(file) {
    this.#file = file;
    byId("sounds-search").value = "";
    this.refresh().then(() => byId(file ? "sounds-file" : "sounds").querySelector("button")?.focus());
  }

  #folder(row) {
    const details = [...row.titles, row.voices && counted(row.voices, "voice"), row.problem && "damaged"];
    const words = [make("b", {}, row.file), make("small", {}, details.filter(Boolean).join(" · "))];
    return button(words, () => this.#open(row));
  }

  #heading({ file, profiles, problem }) {
    const buttons = [
      button("All files", () => this.#open(null)),
      button("Download", () => download(this.link, file).catch((error) => notice(error.message))),
    ];
    if (this.playing().may.restore && !problem && profiles.includes(this.#device?.dump_format)) {
      buttons.push(button("Restore", () => restore(this, this.#device.name, file)));
    }
    const damage = make("p.error", {}, sentence(problem ?? ""));
    return [make("h3", {}, file), damage, make("div.buttons", {}, ...buttons)];
  }

  #voice({ file, place, name, profiles, is_damaged }) {
    const fit = profiles.indexOf(this.#device?.dump_format);
    const why = is_damaged ? "damaged" : fit < 0 ? "not for this instrument" : fit ? "converted" : "";
    const details = [this.#file ? place + 1 : file, why].filter(Boolean).join(" · ");
    const voice = button([make("b", {}, name || "(no name)"), make("small", {}, details)], async () => {
      const device = this.#device.name;
      const sent = await this.command("sounds.play", { device, file, place });
      if (!sent) return;
      this.#heard = `${place} ${file}`;
      for (const each of byId("sounds").querySelectorAll("button")) each.ariaPressed = String(each === voice);
      if (sent.notice) notice(`${sentence(sent.notice)}.`);
      if (byId("sounds-note").checked) this.command("note", { device, note: "C3", length_ms: 900 });
    });
    voice.disabled = is_damaged || fit < 0;
    voice.ariaPressed = String(this.#heard === `${place} ${file}`);
    return voice;
  }

  async #upload(input) {
    const lines = [];
    for (const file of [...input.files]) {
      this.report(...lines, `Reading ${file.name}…`);
      try {
        lines.push(`Saved as ${await this.link.upload(file)}.`);
      } catch (error) {
        lines.push(`Refused. ${error.message}`);
      }
    }
    input.value = "";
    this.report(...lines);
    this.#open(null);
  }
}

// The Library page: the dump files beside the rig, to hear, to add to and to take away.

import { button, byId, latestOnly, make, notice, offerDevices, refill } from "./page.js";
import { Bin, rename } from "./tidying.js";
import { backUp, download, restore, Restores } from "./transfers.js";
import { counted, dotted, sentence } from "./words.js";

export class LibraryPage {
  #file = null;
  #heard = null;
  #bin = new Bin(this);

  constructor(link, playing, command) {
    Object.assign(this, { link, playing, command, restores: new Restores(command) });
    byId("sounds-search").oninput = byId("sounds-device").onchange = () => this.refresh();
    byId("backup").onclick = () => backUp(this, this.#device.name);
    byId("upload").onchange = ({ target }) => this.#upload(target);
    byId("sounds").parentElement.append(this.#bin.element);
  }

  get #devices() {
    return this.playing().devices.filter((each) => each.dump_format && each.has_output);
  }

  get #device() {
    return this.#devices.find(({ name }) => name === byId("sounds-device").value);
  }

  enter() {
    offerDevices(byId("sounds-device"), this.#devices);
    byId("sounds-device").hidden = !this.#device;
    byId("upload").parentElement.hidden = !this.playing().may.edit;
    this.refresh();
    this.#bin.refresh();
  }

  leave() {}

  refresh = latestOnly(
    () =>
      this.link.list("sounds.list", {
        search: byId("sounds-search").value,
        file: this.#file?.file,
      }),
    (found) => this.#draw(found),
  );

  report(...lines) {
    byId("sounds-report").textContent = lines.map(sentence).join("\n");
    byId("sounds-report").classList.toggle("error", lines.some((line) => line.startsWith("Refused")));
  }

  #draw({ rows, left_out }) {
    const isSearch = Boolean(byId("sounds-search").value.trim());
    const items = rows.map((row) =>
      make("li", {}, "place" in row ? this.#voice(row) : this.#folder(row)),
    );
    const none = isSearch
      ? "No voice has that name."
      : this.#file
        ? "It has no voices."
        : "No files yet.";
    if (left_out) items.push(make("li.empty", {}, `${left_out} more. Search to narrow it down.`));
    refill(byId("sounds"), items.length ? items : [make("li.empty", {}, none)]);
    byId("sounds").classList.toggle("voices", Boolean(this.#file));
    byId("backup").disabled = !this.#device?.has_input;
    refill(byId("sounds-file"), this.#file ? this.#heading(this.#file) : []);
  }

  #open(file) {
    this.#file = file;
    // The chosen instrument stays unless another plays the file better.
    const player = (profiles) =>
      [this.#device, ...this.#devices].find((each) => profiles.includes(each?.dump_format));
    const best = file && (player(file.profiles) ?? player(file.takers));
    if (best) byId("sounds-device").value = best.name;
    byId("sounds-search").value = "";
    this.refresh().then(() =>
      byId(file ? "sounds-file" : "sounds")
        .querySelector("button")
        ?.focus(),
    );
  }

  #folder(row) {
    const details = [
      ...row.titles,
      row.voices && counted(row.voices, "voice"),
      row.problem && "damaged",
    ];
    const words = [make("b", {}, row.file), make("small", {}, dotted(details))];
    return button(words, () => this.#open(row));
  }

  #heading({ file, profiles, problem }) {
    const buttons = [
      button("All files", () => this.#open(null)),
      button("Download", () => download(this.link, file).catch((error) => notice(error.message))),
    ];
    const { may } = this.playing();
    if (may.edit && may.restore && !problem && profiles.includes(this.#device?.dump_format)) {
      buttons.push(button("Restore", () => restore(this, this.#device.name, file)));
    }
    const damage = make("p.error", { role: "alert" }, sentence(problem ?? ""));
    const rows = may.edit ? [buttons, this.#tidyingButtons(file, damage)] : [buttons];
    return [make("h3", {}, file), damage, ...rows.map((row) => make("div.buttons", {}, ...row))];
  }

  #tidyingButtons(file, complaint) {
    const reopen = (renamed) => this.#open({ ...this.#file, file: renamed });
    const bin = async () => {
      try {
        await this.#bin.take(file);
        this.#open(null);
      } catch (error) {
        complaint.textContent = sentence(error.message);
      }
    };
    return [button("Rename", () => rename(this, file, reopen)), button("Move to the bin", bin)];
  }

  #voice({ file, place, name, profiles, is_damaged }) {
    // The chosen instrument if it can take the voice, or else the first that can.
    const takers = profiles.flatMap((one) => this.#devices.filter((d) => d.dump_format === one));
    const taker = takers.includes(this.#device) ? this.#device : takers[0];
    const details = [
      this.#file ? place + 1 : file,
      is_damaged && "damaged",
      !taker && "for no instrument here",
      taker && taker !== this.#device && `on ${taker.name}`,
      taker && taker.dump_format !== profiles[0] && "converted",
    ];
    const words = [make("b", {}, name || "(no name)"), make("small", {}, dotted(details))];
    const voice = button(words, () => this.#play(taker.name, file, place));
    voice.value = `${place} ${file}`;
    voice.disabled = is_damaged || !taker;
    voice.ariaPressed = String(voice.value === this.#heard);
    return voice;
  }

  async #play(device, file, place) {
    const sent = await this.command("sounds.play", { device, file, place });
    if (!sent) return;
    this.#heard = `${place} ${file}`;
    for (const each of byId("sounds").querySelectorAll("button[value]")) {
      each.ariaPressed = String(each.value === this.#heard);
    }
    notice(`${sent.name} is on ${device}${sent.notice && `, ${sent.notice}`}.`);
    if (byId("sounds-note").checked) this.command("note", { device, note: "C3", length_ms: 900 });
  }

  async #upload(input) {
    const lines = [];
    for (const file of [...input.files]) {
      this.report(...lines, `Reading ${file.name}…`);
      try {
        const saved = await this.link.upload(file);
        const twin = `The Library already has ${file.name}, as ${saved.file}.`;
        lines.push(saved.isTwin ? twin : `Saved as ${saved.file}.`);
      } catch (error) {
        lines.push(`Refused. ${error.message}`);
      }
    }
    input.value = "";
    this.report(...lines);
    this.#open(null);
  }
}

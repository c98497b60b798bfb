// Renaming a sound file, and the Library's bin.

import { textField } from "./fields.js";
import { button, byId, make, notice, refill } from "./page.js";
import { Sheet } from "./sheet.js";
import { counted, sentence } from "./words.js";

/** `onRenamed` gets the new name. */
export function rename(page, file, onRenamed) {
  const sheet = new Sheet(byId("library-page"), `Rename ${file}`);
  const hint = "Scenes and devices that use the file follow it.";
  const name = textField("New name", file.replace(/\.(syx|midi?)$/i, ""), { hint });
  sheet.body.append(name.element);
  sheet.offer("Rename", async () => {
    if (!name.read()) throw new Error("Give it a name.");
    const renamed = await page.link.ask("sounds.rename", { file, name: name.read() });
    const followed = renamed.followed.join(", ");
    page.report(`It is now ${renamed.file}${followed && `, also for ${followed}`}.`);
    onRenamed(renamed.file);
  });
}

export class Bin {
  #summary = make("summary");
  #list = make("ul.rows");
  element = make("details.bin", { hidden: "" }, this.#summary, this.#list);

  constructor(page) {
    this.page = page;
  }

  async refresh() {
    const { link, playing } = this.page;
    try {
      const files = playing().may.edit ? (await link.list("sounds.binned")).rows : [];
      this.element.hidden = !files.length;
      this.#summary.textContent = `The bin has ${counted(files.length, "file")}`;
      refill(this.#list, files.map(this.#row));
    } catch (error) {
      notice(sentence(error.message));
    }
  }

  /** Throws if the file is refused. */
  async take(file) {
    const binned = await this.page.link.ask("sounds.bin", { file });
    this.page.report(`The bin now has ${file}.`);
    byId("sounds-report").append(this.#wayOut("Undo", binned.file));
    this.refresh();
  }

  #row = (file) => make("li", {}, make("b", {}, file), this.#wayOut("Take out", file));

  #wayOut(label, file) {
    const out = button(label, async () => {
      out.disabled = true;
      const back = await this.page.command("sounds.unbin", { file });
      out.disabled = false;
      if (!back) return;
      this.page.report(`The Library has ${back.file} again.`);
      this.page.refresh();
      this.refresh();
    });
    return Object.assign(out, { ariaLabel: `${label}: ${file}` });
  }
}

// The Rig page's last section: download the rig with its sounds, and put such a file back.

import { button, make, notice, refill } from "./page.js";
import { Sheet } from "./sheet.js";
import { handOver } from "./transfers.js";
import { counted, sentence } from "./words.js";

const ABOUT = "One file holds the rig and its sounds, without the token and the broker's settings.";
const SAFE =
  "It plays at once. The token, the broker's settings and every sound that is here stay. " +
  "A copy of the present rig is kept, and Undo brings it back.";
const LOST = "The connection was lost. Choose the file again to see whether it was put back.";

export class WholeRig {
  #picker = make("input", { type: "file", accept: ".zip,application/zip" });
  #report = make("p.report", { role: "status" });
  #copies = make("ul.rows");
  #earlier = make("details", { hidden: "" }, make("summary", {}, "Replaced rigs"), this.#copies);

  constructor(link, page) {
    Object.assign(this, { link, page });
    const download = button("Download the rig", () => this.#download());
    const putBack = make("label.upload", {}, "Put a rig back", this.#picker);
    this.#picker.onchange = () => this.#offer(this.#picker.files[0]);
    this.element = make(
      "section",
      { id: "whole-rig" },
      make("h2", {}, "The whole rig"),
      make("small", {}, ABOUT),
      make("div.buttons", {}, download, putBack),
      this.#report,
      this.#earlier,
    );
    page.append(this.element);
    // It watches for itself, so that the page need not know of it.
    const watch = (seen) => seen.some((each) => each.isIntersecting) && this.#listCopies();
    new IntersectionObserver(watch).observe(this.element);
  }

  #say(lines, isError = false) {
    this.#report.textContent = lines.join("\n");
    this.#report.classList.toggle("error", isError);
    if (lines.length) this.#report.scrollIntoView({ block: "nearest" });
  }

  /** One thing at a time, with words to show meanwhile and before a refusal's cause. */
  async #busy(doing, refused, work) {
    if (this.element.ariaBusy === "true") return;
    this.element.ariaBusy = "true";
    this.#say([doing]);
    try {
      await work();
    } catch (error) {
      this.#say([refused, sentence(error.message)], true);
    }
    this.element.ariaBusy = "false";
  }

  #download(replaced) {
    this.#busy("Packing…", "Nothing is downloaded.", async () => {
      const packed = await this.link.list("rig.download", { replaced });
      handOver(packed);
      const sounds = counted(packed.sounds, "sound file");
      this.#say([`Downloaded ${packed.file}, with ${sounds}.`, ...packed.remarks]);
    });
  }

  async #offer(file) {
    if (!file) return;
    await this.#busy(`Reading ${file.name}…`, `${file.name} is not put back.`, async () => {
      const plan = await this.link.putBack(file);
      if (!plan.changes.length) {
        return this.#say([`The rig is already as in ${file.name}.`, ...plan.remarks]);
      }
      this.#say([]);
      this.#ask(file, plan);
    });
    this.#picker.value = "";
  }

  #ask(file, { changes, remarks, seal }) {
    const sheet = new Sheet(this.page, `Put back ${file.name}?`);
    const items = [...changes, ...remarks].map((line) => make("li", {}, line));
    sheet.body.append(make("ul.changes", {}, ...items), make("small", {}, SAFE));
    sheet.offer("Put it back", async () => {
      try {
        await this.link.putBack(file, seal);
      } catch (error) {
        throw error.isLost ? new Error(LOST) : error;
      }
      notice(`${file.name} is put back, and is playing.`);
      this.#listCopies();
    });
  }

  async #listCopies() {
    const { copies } = await this.link.ask("rig.copies").catch(() => ({}));
    if (!copies || this.#copies.dataset.newest === copies[0]) return;
    this.#copies.dataset.newest = copies[0];
    this.#earlier.hidden = !copies.length;
    const row = (copy) => {
      const when = copy.replace(/^\d+ /, "");
      const words = [make("b", {}, `Until ${when}`), make("small", {}, "Tap to download it.")];
      return make("li", {}, button(words, () => this.#download(copy)));
    };
    refill(this.#copies, copies.map(row));
  }
}

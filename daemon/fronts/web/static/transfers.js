// Backup and restore, each on a sheet with a progress bar. Cancel stops the transfer.
// A restore outlives the connection, so the daemon's news of it is shown on the page too.

import { button, byId, make, notice } from "./page.js";
import { Sheet } from "./sheet.js";
import { sentence } from "./words.js";

const LOST = "The connection was lost. If no restore is shown above, nothing has been sent.";

export async function download(link, file) {
  handOver(await link.list("sounds.download", { file }));
}

export function backUp(page, device) {
  const sheet = new Sheet(byId("library-page"), `Back up ${device}`);
  sheet.finishWith(async () => {
    const asked = page.link.list("sounds.backup", { device }, progressIn(sheet.body));
    const result = await sheet.own(asked);
    if (!result.file) return;
    handOver(result);
    page.report(`Downloaded ${result.file}, which holds ${result.holds}.`, ...result.remarks);
    page.refresh();
  });
}

export async function restore(page, device, file) {
  let plan;
  try {
    plan = await page.link.ask("sounds.restore", { device, file, dry_run: true });
  } catch (error) {
    return notice(sentence(error.message));
  }
  const sheet = new Sheet(byId("library-page"), `Restore ${device}`);
  const lines = [
    `On ${device}, ${file} overwrites ${plan.overwrites}.`,
    ...plan.remarks.map(sentence),
    "A copy of what is there now is saved in the Library first.",
  ];
  sheet.body.append(...lines.map((line) => make("p", {}, line)));
  const offer = (label, without_copy) => {
    sheet.offer(label, () => send(without_copy));
    sheet.actions.lastChild.className = "danger";
  };
  const send = async (without_copy) => {
    page.restores.putAside(device);
    page.report();
    const asked = page.link.ask(
      "sounds.restore",
      { device, file, without_copy },
      progressIn(sheet.body),
    );
    let result;
    try {
      result = await sheet.own(asked);
    } catch (error) {
      if (error.isLost) return page.report(LOST);
      page.refresh();
      throw error;
    }
    page.refresh();
    if (!result) return page.report(`Stopped, so ${device} may hold only a part of ${file}.`);
    if (result.no_copy) {
      offer("Overwrite with no copy", true);
      throw new Error(`Nothing is sent, since no copy could be saved: ${result.no_copy}`);
    }
    page.report(...result.remarks);
  };
  offer("Overwrite", false);
}

/** Each instrument's latest restore, whoever began it: its progress, or how it went. */
export class Restores {
  #rows = new Map();

  constructor(command) {
    this.command = command;
  }

  show(all) {
    const before = this.#rows;
    this.#rows = new Map();
    for (const news of all) {
      const old = before.get(news.device);
      const isSame = old?.began === news.began && old.phase === news.phase;
      const row = isSame ? old : { ...news, ...this.#draw(news) };
      this.#rows.set(news.device, row);
      if (news.progress) row.advance?.(news.progress);
      const isNews = !isSame && (old || news.phase === "under_way");
      if (isNews && byId("library-page").hidden) notice(`${sentence(news.text)} See the Library.`);
    }
    // A row that stays is not touched, so that a finger on its button is not lost.
    for (const [device, row] of before) if (this.#rows.get(device) !== row) row.element.remove();
    for (const { element } of this.#rows.values()) {
      if (!element.isConnected) byId("restores").append(element);
    }
  }

  /** Hides an earlier outcome, which could be taken for that of the restore that begins now. */
  putAside(device) {
    const row = this.#rows.get(device);
    if (row && row.phase !== "under_way") row.element.hidden = true;
  }

  #draw({ device, phase, text }) {
    const words = make(phase === "unfinished" ? "p.error" : "p.report", {}, sentence(text));
    const element = make("div", {}, words);
    if (phase !== "under_way") return { element };
    const advance = progressIn(element);
    element.append(button("Cancel the restore", () => this.command("cancel", { device })));
    return { element, advance };
  }
}

function progressIn(parent) {
  const [words, bar] = [make("span", {}, "Starting…"), make("progress")];
  parent.querySelector(".progress")?.remove();
  parent.append(make("label.progress", {}, words, bar));
  return ({ doing, done, total }) => {
    Object.assign(bar, { max: total, value: done });
    words.textContent = `${sentence(doing)}, ${Math.floor((100 * done) / total)}%`;
  };
}

export function handOver({ file, rows }) {
  const pieces = rows.map((piece) => Uint8Array.from(atob(piece), (byte) => byte.charCodeAt(0)));
  const href = URL.createObjectURL(new Blob(pieces, { type: "application/octet-stream" }));
  make("a", { href, download: file }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

// Backup and restore, each on a sheet with a progress bar. Cancel stops the transfer.

import { byId, make, notice } from "./page.js";
import { Sheet } from "./sheet.js";
import { sentence } from "./words.js";

export async function download(link, file) {
  handOver(await link.list("sounds.download", { file }));
}

export function backUp(page, device) {
  const sheet = new Sheet(byId("sounds-page"), `Back up ${device}`);
  sheet.finishWith(async () => {
    const result = await sheet.own(page.link.list("sounds.backup", { device }, progressIn(sheet)));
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
  const sheet = new Sheet(byId("sounds-page"), `Restore ${device}`);
  const lines = [
    `On ${device}, ${file} overwrites ${plan.overwrites}.`,
    ...plan.remarks.map(sentence),
    "A copy of what is there now is saved in Sounds first.",
  ];
  sheet.body.append(...lines.map((line) => make("p", {}, line)));
  const offer = (label, without_copy) => {
    sheet.offer(label, () => send(without_copy));
    sheet.actions.lastChild.className = "danger";
  };
  const send = async (without_copy) => {
    const asked = page.link.ask(
      "sounds.restore",
      { device, file, without_copy },
      progressIn(sheet),
    );
    const result = await sheet.own(asked).finally(() => page.refresh());
    if (!result) return page.report(`Stopped, so ${device} may hold only a part of ${file}.`);
    if (result.no_copy) {
      offer("Overwrite with no copy", true);
      throw new Error(`Nothing is sent, since no copy could be saved: ${result.no_copy}`);
    }
    const outcome = result.verified
      ? `Restored, and ${device} reads back the same.`
      : `It is all sent, but ${device} could not be asked to confirm ${result.unchecked}.`;
    const copy = result.copy ? [`What it held is saved as ${result.copy}.`] : [];
    page.report(outcome, ...copy, ...result.remarks);
  };
  offer("Overwrite", false);
}

function progressIn(sheet) {
  const [words, bar] = [make("span", {}, "Starting…"), make("progress")];
  sheet.body.querySelector(".progress")?.remove();
  sheet.body.append(make("label.progress", {}, words, bar));
  return ({ doing, done, total }) => {
    Object.assign(bar, { max: total, value: done });
    words.textContent = `${sentence(doing)}, ${Math.floor((100 * done) / total)}%`;
  };
}

function handOver({ file, rows }) {
  const pieces = rows.map((piece) => Uint8Array.from(atob(piece), (byte) => byte.charCodeAt(0)));
  const href = URL.createObjectURL(new Blob(pieces, { type: "application/octet-stream" }));
  make("a", { href, download: file }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

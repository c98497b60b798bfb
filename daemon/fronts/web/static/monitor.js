// The latest traffic, newest first. The daemon describes traffic only while somebody is looking.

import { byId, make } from "./page.js";

const MAX_ROWS = 100;

export class Monitor {
  #isWanted = false;
  #watch = null;
  #fresh = [];

  constructor(link) {
    this.link = link;
    byId("watch").onclick = () => {
      this.#isWanted = !this.#isWanted;
      byId("watch").setAttribute("aria-pressed", this.#isWanted);
      byId("watch").textContent = this.#isWanted ? "Pause" : "Start";
      this.#follow();
    };
    byId("filter").oninput = () => {
      for (const row of byId("traffic").children) row.hidden = !passes(row.textContent);
    };
  }

  enter() {
    this.#follow();
  }

  leave() {
    this.#watch?.cancel();
    this.#watch = null;
  }

  #follow() {
    if (!this.#isWanted) {
      this.leave();
    } else if (!this.#watch) {
      this.#watch = this.link.ask("monitor", {}, (rows) => this.#hear(rows));
      this.#watch.catch(() => {}); // the page already says that the link is lost
    }
  }

  #hear(rows) {
    byId("traffic").dataset.watching = "";
    const wanted = rows.filter((row) => row.missed || passes(cells(row).join(" ")));
    if (wanted.length && !this.#fresh.length) requestAnimationFrame(() => this.#draw());
    this.#fresh = [...this.#fresh, ...wanted].slice(-MAX_ROWS);
  }

  #draw() {
    const list = byId("traffic");
    for (const row of this.#fresh.splice(0)) {
      if (row.missed) list.prepend(make("li.missed", {}, `${row.missed} messages not shown`));
      const spans = cells(row).map((text) => make("span", {}, `${text} `));
      list.prepend(make(`li.${row.direction}`, { title: row.hex }, ...spans));
    }
    while (list.children.length > MAX_ROWS) list.lastChild.remove();
  }
}

const cells = (row) => [row.direction, row.device, row.text, row.rules.join(", ")];

function passes(text) {
  const words = byId("filter").value.toLowerCase().split(" ");
  return words.every((word) => text.toLowerCase().includes(word));
}

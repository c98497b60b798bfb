// The tabs. A page is told when it comes into view and leaves it, and works only in between.

import { byId } from "./page.js";

export class Pages {
  #current = "stage";
  #isLinked = false;

  /** By name, objects with `enter()` and `leave()`. */
  constructor(pages) {
    this.pages = pages;
    for (const tab of byId("tabs").children) tab.onclick = () => this.show(tab.value);
    document.addEventListener("visibilitychange", () => this.follow());
  }

  show(name) {
    this.pages[this.#current].leave();
    this.#current = name;
    for (const tab of byId("tabs").children) {
      tab.ariaCurrent = tab.value === name ? "page" : "false";
      byId(`${tab.value}-page`).hidden = tab.value !== name;
    }
    this.follow();
  }

  allowEditing(isAllowed) {
    byId("tabs").querySelector("[value=rig]").hidden = !isAllowed;
    if (!isAllowed && this.#current === "rig") this.show("stage");
  }

  /** Also after each reload of the rig. */
  follow(isLinked = this.#isLinked) {
    this.#isLinked = isLinked;
    const page = this.pages[this.#current];
    if (isLinked && !document.hidden) page.enter();
    else page.leave();
  }
}

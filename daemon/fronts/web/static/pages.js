// The tabs, each with an address of its own such as #/rig.
// A page is told when it comes into view and leaves it, and works only in between.

import { byId } from "./page.js";

export class Pages {
  #current = "stage";
  #isLinked = false;
  #mayEdit = true;

  /** By name, objects with `enter()` and `leave()`. */
  constructor(pages) {
    this.pages = pages;
    for (const tab of byId("tabs").children) {
      tab.onclick = () => {
        location.hash = `/${tab.value}`;
        this.followAddress();
      };
    }
    document.addEventListener("visibilitychange", () => this.follow());
  }

  followAddress() {
    const named = location.hash.slice(2);
    const isOffered = Object.hasOwn(this.pages, named) && (this.#mayEdit || named !== "rig");
    const name = isOffered ? named : "stage";
    if (name === this.#current) return;
    this.pages[this.#current].leave();
    this.#current = name;
    for (const tab of byId("tabs").children) {
      tab.ariaCurrent = tab.value === name ? "page" : "false";
      byId(`${tab.value}-page`).hidden = tab.value !== name;
    }
    scrollTo(0, 0);
    this.follow();
  }

  allowEditing(isAllowed) {
    this.#mayEdit = isAllowed;
    byId("tabs").querySelector("[value=rig]").hidden = !isAllowed;
    this.followAddress();
  }

  /** Also after each reload of the rig. */
  follow(isLinked = this.#isLinked) {
    this.#isLinked = isLinked;
    const page = this.pages[this.#current];
    if (isLinked && !document.hidden) page.enter();
    else page.leave();
  }
}

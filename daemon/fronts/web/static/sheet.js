// A form that takes the place of its page for a while. It is not modal, so Panic stays in reach.

import { button, clearNotice, make, nameOf } from "./page.js";
import { sentence } from "./words.js";

export class Sheet {
  #error = make("p.error", { role: "alert" });
  #opener = document.activeElement;
  #scrolled = scrollY;
  #running = new Set();
  /** What it has added to its page, which then comes into view. */
  outcome = null;

  constructor(page, title) {
    this.page = page;
    this.heading = make("h2.title", { tabindex: -1 }, title);
    this.body = make("div.fields");
    this.actions = make("div.actions");
    this.form = make("form.sheet", { "aria-label": title, novalidate: "" });
    this.form.append(this.heading, this.body, make("footer", {}, this.#error, this.actions));
    this.form.onsubmit = (event) => event.preventDefault();
    this.form.addEventListener("keydown", ({ key }) => key === "Escape" && this.close());
    page.querySelector(".sheet")?.sheet.close();
    this.form.sheet = this;
    page.classList.add("covered");
    page.append(this.form);
    this.offer();
    clearNotice();
    scrollTo(0, 0);
    this.heading.focus();
  }

  /** The main button does `work`, and the sheet closes if that succeeds. */
  offer(label, work, ...others) {
    this.actions.replaceChildren(
      button("Cancel", () => this.close()),
      ...others,
    );
    if (!label) return;
    this.actions.append(make("button.main", {}, label));
    this.form.onsubmit = (event) => {
      event.preventDefault();
      this.finishWith(work);
    };
  }

  async finishWith(work) {
    if (this.form.ariaBusy === "true") return;
    this.form.ariaBusy = "true";
    this.complain("");
    try {
      await work();
      this.close();
    } catch (error) {
      this.complain(error.message);
    }
    this.form.ariaBusy = "false";
  }

  /** For controls that have to be asked for. Nothing can be saved until they are there. */
  async fill(work) {
    this.form.ariaBusy = "true";
    await work().catch((error) => this.complain(error.message));
    this.form.ariaBusy = "false";
  }

  complain(text) {
    this.#error.textContent = sentence(text);
  }

  /** The command ends when the sheet closes. */
  own(command) {
    this.#running.add(command);
    return command;
  }

  close() {
    if (!this.form.isConnected) return;
    for (const command of this.#running) command.cancel();
    this.form.remove();
    this.page.classList.remove("covered");
    const twin = [...this.page.querySelectorAll("button")].find(
      (each) => nameOf(each) === nameOf(this.#opener),
    );
    (this.outcome ?? twin ?? this.page).focus({ preventScroll: true });
    scrollTo(0, this.#scrolled);
    this.outcome?.scrollIntoView({ block: "center" });
  }
}

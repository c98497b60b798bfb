// The Stage page's last section: the findings of `fivepin doctor`, with what to mend first.

import { button, make } from "./page.js";
import { counted, sentence } from "./words.js";

const ABOUT = "Looks at the machine, the rig and each instrument. It changes nothing.";
const VERDICTS = { FAIL: ["fault", "To mend"], note: ["doubt", "Note"], ok: ["fine", "Fine"] };

export class CheckUp {
  #button = button("Check everything", () => this.#run());
  #outcome = make("p", { role: "status" });
  #findings = make("div.findings");

  constructor(link, page) {
    this.link = link;
    const heading = [make("h2", {}, "Check-up"), make("small", {}, ABOUT)];
    const parts = [...heading, this.#button, this.#outcome, this.#findings];
    page.append(make("section", { id: "check-up" }, ...parts));
  }

  async #run() {
    this.#button.disabled = true;
    this.#findings.replaceChildren();
    this.#say("Checking…", "report");
    try {
      this.#show((await this.link.list("doctor")).rows);
    } catch (error) {
      this.#say(sentence(error.message), "error");
    }
    this.#button.disabled = false;
  }

  #say(textContent, className) {
    Object.assign(this.#outcome, { textContent, className });
  }

  #show(rows) {
    const [faults, doubts, fine] = Object.keys(VERDICTS).map((verdict) =>
      rows.filter((row) => row.verdict === verdict).map(finding),
    );
    const time = new Date().toLocaleTimeString([], { timeStyle: "short" });
    const count = faults.length ? counted(faults.length, "thing") : "Nothing";
    this.#say(`${count} to mend, at ${time}.`, faults.length ? "error" : "report");
    const summary = make("summary", {}, `${counted(fine.length, "check")} passed`);
    this.#findings.replaceChildren(
      make("ul", {}, ...faults, ...doubts),
      make("details", {}, summary, make("ul", {}, ...fine)),
    );
    this.#outcome.scrollIntoView({ block: "center" });
  }
}

function finding({ verdict, subject, text, remedies }) {
  const [kind, word] = VERDICTS[verdict];
  return make(
    `li.${kind}`,
    {},
    make("h3", {}, subject, make("span", {}, word)),
    make("p", {}, /^(fivepin |\w+:\/\/)/.test(text) ? text : sentence(text)),
    ...remedies.map((remedy) => make("p.remedy", {}, ...withCommands(remedy))),
  );
}

/** A remedy has its commands between backticks. */
const withCommands = (text) =>
  text.split("`").map((part, index) => (index % 2 ? make("code", {}, part) : part));

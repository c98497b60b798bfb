// The controls of a form. Each has an `element`, and a `read()` that gives null for "not set".

import { button, make } from "./page.js";
import { listed } from "./words.js";

let lastId = 0;

function field(label, input, hint, read) {
  input.id = `field-${++lastId}`;
  const element = make("div.field", {}, make("label", { for: input.id }, label), input);
  if (hint) {
    element.append(make("small", { id: `${input.id}-hint` }, hint));
    input.setAttribute("aria-describedby", `${input.id}-hint`);
  }
  return { element, input, read };
}

const AS_TYPED = { autocapitalize: "none", autocomplete: "off", autocorrect: "off" };

export function textField(label, value, { hint, placeholder = "", isTitle = false } = {}) {
  const input = make("input", { type: "text", spellcheck: false, placeholder, ...AS_TYPED });
  if (isTitle) input.setAttribute("autocapitalize", "sentences");
  input.value = value ?? "";
  return field(label, input, hint, () => input.value.trim() || null);
}

/** One thing, or several with commas between them. */
export function listField(label, value, options) {
  const text = textField(label, listed(value).join(", "), options);
  const items = () => text.input.value.split(",").map((item) => item.trim());
  return { ...text, read: () => oneOrMore(items().filter(Boolean)) };
}

/** What is no number goes on as text, so that the rig's own check can say what is wrong. */
export function numberField(label, value, options) {
  const text = textField(label, value, options);
  return { ...text, read: () => asNumber(text.read()) };
}

export const asNumber = (text) => (/^[+-]?\d+(\.\d+)?$/.test(text) ? Number(text) : text);

/** `options` are [value, words] pairs. A value from the file that is not among them is added. */
export function choiceField(label, value, options, hint) {
  const input = make("select");
  const choice = field(label, input, hint, () => options[input.selectedIndex][0]);
  choice.offer = (offered, chosen = null) => {
    options = offered.some(([each]) => each === chosen) ? offered : [...offered, [chosen, chosen]];
    input.replaceChildren(...options.map(([, words]) => make("option", {}, String(words))));
    input.selectedIndex = options.findIndex(([each]) => each === chosen);
  };
  choice.offer(options, value);
  return choice;
}

export function switchField(label, value, { hint, usual = false } = {}) {
  const input = make("input", { type: "checkbox" });
  input.checked = Boolean(value ?? usual);
  const element = make("label.tick", {}, input, label);
  const read = () => (input.checked === usual ? null : input.checked);
  return { element: hint ? make("div", {}, element, make("small", {}, hint)) : element, input, read };
}

export function someOfField(label, value, names, hint = "") {
  const chosen = listed(value).map((name) => String(name).trim().toLowerCase());
  const ticks = names.map((name) => switchField(name, chosen.includes(name.toLowerCase())));
  const element = make("fieldset", {}, make("legend", {}, label), ...ticks.map((t) => t.element));
  if (hint) element.append(make("small", {}, hint));
  element.hidden = !names.length;
  return { element, read: () => oneOrMore(names.filter((_, index) => ticks[index].read())) };
}

export function scenesField(value, rig) {
  const titles = rig.names("scenes").map(rig.titleOf);
  return someOfField("Only in these scenes", value, titles, "With none ticked, it is always on.");
}

const oneOrMore = (items) => (items.length > 1 ? items : (items[0] ?? null));

export const more = (...fields) =>
  make("details", {}, make("summary", {}, "More"), make("div.fields", {}, ...elements(...fields)));

export const elements = (...fields) => fields.map((each) => each.element ?? each);

/** Gives the keys that have been changed since now, so that the file's others stay as written. */
export function watchKeys(fields, isNew) {
  const read = () => Object.entries(fields).map(([key, each]) => [key, each.read()]);
  const before = new Map(read().map(([key, value]) => [key, JSON.stringify(value)]));
  const isWanted = ([key, value]) =>
    isNew ? value !== null : before.get(key) !== JSON.stringify(value);
  return () => Object.fromEntries(read().filter(isWanted));
}

/** Buttons that fill `target` in from what is played. Each way is { label, prompt, ask, use }. */
export function learner(sheet, link, target, ways) {
  const status = make("p.listening", { role: "status" });
  let listening = null;
  const stop = () => {
    listening?.cancel();
    status.textContent = "";
  };
  const listen = async ({ prompt, ask, use }) => {
    stop();
    const show = ({ rows: [row] }) => {
      status.textContent = row === "further" ? "Turn it again, from end to end." : prompt(row);
    };
    const own = (listening = sheet.own(link.ask("rig.listen", ask(), show)));
    try {
      const heard = await own;
      if (heard) target.input.value = use(heard);
    } catch (error) {
      sheet.complain(error.message);
    }
    if (listening === own) status.textContent = "";
  };
  target.input.addEventListener("input", stop);
  const buttons = ways.map((way) => button(way.label, () => listen(way)));
  target.element.append(make("div.buttons", {}, ...buttons), status);
  return () => listen(ways[0]);
}

export const wayTo = (label, to, prompt) => ({
  label,
  prompt: () => prompt,
  ask: () => ({ to }),
  use: ({ name }) => name,
});

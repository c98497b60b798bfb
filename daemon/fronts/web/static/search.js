// Results under a text field, which follow what is typed in it.

import { button, latestOnly, make } from "./page.js";

/** `find` gives a list of { name, about, pick } for the typed text. Returns a way to start it. */
export function offerResults({ input, element }, find) {
  const results = make("ul.rows.results", { "aria-label": "Results" });
  const row = ({ name, about, pick }) => {
    const choose = button([make("b", {}, name), make("small", {}, about)], () => {
      results.replaceChildren();
      pick();
    });
    return make("li", {}, Object.assign(choose, { ariaLabel: name }));
  };
  const none = () => make("li.empty", {}, "Nothing has that name.");
  const search = latestOnly(
    () => find(input.value),
    (found) => results.replaceChildren(...(found?.length === 0 ? [none()] : (found?.map(row) ?? []))),
  );
  input.addEventListener("input", search);
  element.append(results);
  return search;
}

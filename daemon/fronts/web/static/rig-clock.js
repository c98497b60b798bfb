// The form for fivepin's own clock.

import { elements, numberField, someOfField, watchKeys } from "./fields.js";
import { listed } from "./words.js";

export const describeClock = ({ keys }) => [
  `${keys.bpm ?? 120} bpm`,
  `to ${listed(keys.to).join(", ")}`,
];

export function editClock(rig, table) {
  const { keys } = table;
  const own = {
    bpm: numberField("Tempo", keys.bpm, { placeholder: "120", hint: "A scene can change it." }),
    to: someOfField("Send it to", keys.to, rig.devices("has_output")),
  };
  const fields = rig.withOtherKeys("clock", keys, own);
  const changed = watchKeys(fields, table.key === undefined);
  const sheet = rig.open("clock", table, "The clock", () => ({ keys: changed() }));
  sheet.body.append(...elements(...Object.values(fields)));
}

// The form for a route. A split is set by playing its two outer keys.

import {
  choiceField,
  elements,
  learner,
  listField,
  more,
  numberField,
  scenesField,
  someOfField,
  textField,
  watchKeys,
} from "./fields.js";
import { channelField } from "./rig-device.js";
import { dotted, listed, noteName } from "./words.js";

const CURVES = [
  [null, "as played"],
  ["exponential", "quieter"],
  ["logarithmic", "louder"],
  ["s-curve", "more contrast"],
];

export function describeRoute({ keys }, rig) {
  const details = [
    keys.name,
    keys.notes === undefined ? "all keys" : listed(keys.notes).join(", ").replaceAll("..", " to "),
    keys.transpose && `${keys.transpose > 0 ? "+" : ""}${keys.transpose} semitones`,
    keys.function && `through ${keys.function}`,
    keys.scenes && `in ${listed(keys.scenes).map(rig.titleOf).join(", ")}`,
  ];
  const title = `${listed(keys.from).join(", ")} → ${listed(keys.to).join(", ")}`;
  return [title, dotted(details)];
}

export function editRoute(rig, table) {
  const { keys } = table;
  const isNew = table.key === undefined;
  const offered = rig.keysOf("routes").find(({ key }) => key === "types").schema.anyOf[0].enum;
  const types = [...new Set([...offered, ...listed(keys.types).map((type) => type.toLowerCase())])];
  const own = {
    from: someOfField("From", keys.from, rig.devices("has_input")),
    to: someOfField("To", keys.to, rig.devices("has_output")),
    notes: listField("Keys", keys.notes, { placeholder: "all, or such as C3..G8" }),
    transpose: numberField("Transpose, in semitones", keys.transpose, { placeholder: "0" }),
    scenes: scenesField(keys.scenes, rig),
    name: textField("Name", keys.name),
    to_channel: channelField("Send on channel", keys.to_channel, "the device's own"),
    velocity_curve: choiceField("Velocity", keys.velocity_curve, CURVES),
    types: someOfField("Carry only", keys.types, types, "With none ticked, all that is played."),
  };
  const fields = rig.withOtherKeys("routes", keys, own);
  const changed = watchKeys(fields, isNew);
  const title = isNew ? "Add a route" : "Change the route";
  const sheet = rig.open("routes", table, title, () => ({ keys: changed() }));
  const player = () => (typeof fields.from.read() === "string" ? fields.from.read() : null);
  learner(sheet, rig.link, fields.notes, [
    {
      label: "Set a split by playing",
      prompt: (note) =>
        Number.isInteger(note)
          ? `${noteName(note)}. Now play the highest.`
          : "Play the lowest key.",
      ask: () => ({ to: "keys", device: player() }),
      use: ({ lowest, highest }) => `${noteName(lowest)}..${noteName(highest)}`,
    },
  ]);
  const all = Object.values(fields);
  sheet.body.append(...elements(...all.slice(0, 5)), more(...all.slice(5)));
}

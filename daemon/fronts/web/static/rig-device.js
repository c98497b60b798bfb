// Adding a device from the ports that are there, and changing one.

import {
  choiceField,
  elements,
  more,
  numberField,
  switchField,
  textField,
  watchKeys,
} from "./fields.js";
import { button, make } from "./page.js";
import { Sheet } from "./sheet.js";

const SIMULATED = { name: "synth", profile: "generic", port: "sim", input: true, output: true };
const CHANNELS = Array.from({ length: 16 }, (_, index) => [index + 1, index + 1]);

export const channelField = (label, value, none) =>
  choiceField(label, value, [[null, none], ...CHANNELS]);

export function describeDevice({ key, keys }, rig) {
  const ports = new Set([keys.input ?? keys.port, keys.output ?? keys.port].filter(Boolean));
  const profile = keys.profile ?? "generic";
  return [key, [rig.file.profiles[profile] ?? profile, ...ports].join(" · ")];
}

export async function addDevice(rig) {
  const sheet = new Sheet(rig.element, "Add a device");
  sheet.body.append(make("p.listening", { role: "status" }, "Asking what is plugged in…"));
  const found = await findPorts(rig, sheet);
  const choice = (sighting) => {
    const { name, profile, port, input, output } = sighting;
    const keys = { profile, input: input ? port : null, output: output ? port : null };
    const words = [make("b", {}, port === "sim" ? "A simulated instrument" : port)];
    words.push(make("small", {}, whatIsThere(sighting, rig.file.profiles[profile])));
    return make(
      "li",
      {},
      button(words, () => editDevice(rig, { keys }, name, found)),
    );
  };
  sheet.body.replaceChildren(make("ul.rows", {}, ...found.map(choice)));
  if (found.length === 1) sheet.body.prepend(make("p", {}, "No MIDI port was found."));
}

export async function editDevice(rig, table, suggested = null, found = null) {
  const { keys } = table;
  const isNew = table.key === undefined;
  const name = textField("Name", table.key ?? suggested, { hint: "Letters, digits, _ and -." });
  const ports = {
    input: choiceField("It plays to fivepin on", keys.input ?? keys.port, []),
    output: choiceField("fivepin plays to it on", keys.output ?? keys.port, []),
  };
  const offerPorts = (sightings) => {
    for (const [direction, field] of Object.entries(ports)) {
      const names = new Set(sightings.filter((each) => each[direction]).map(({ port }) => port));
      field.offer([[null, "no port"], ...[...names].map((port) => [port, port])], field.read());
    }
  };
  const own = {
    profile: choiceField(
      "Instrument",
      keys.profile ?? "generic",
      Object.entries(rig.file.profiles),
    ),
    channel: channelField("Channel", keys.channel, "any"),
    device_number: numberField("SysEx device number", keys.device_number, { placeholder: "1" }),
    baud: numberField("Serial speed", keys.baud, {
      placeholder: "31250",
      hint: "A Raspberry Pi's own UART needs 38400.",
    }),
    sync: switchField("Ask for its sound after each program change", keys.sync),
    send_sensing: switchField("Send it active sensing", keys.send_sensing),
    voices: choiceField(
      "Its backup",
      keys.voices,
      [[null, "none"]],
      "With a backup from the Library, fivepin knows its programs by name.",
    ),
  };
  const fields = rig.withOtherKeys("devices", keys, own, ["port", "input", "output"]);
  const [changed, changedPorts] = [watchKeys(fields, isNew), watchKeys(ports, isNew)];
  const read = () => {
    const [input, output] = [ports.input.read(), ports.output.read()];
    const cables =
      input === output ? { port: input, input: null, output: null } : { input, output, port: null };
    const haveMoved = Object.keys(changedPorts()).length > 0;
    return { name: name.read(), keys: { ...changed(), ...(haveMoved ? cables : {}) } };
  };
  const sheet = rig.open("devices", table, isNew ? "Add a device" : `Change ${table.key}`, read);
  const { profile, channel, ...rest } = fields;
  const usual = elements(name, profile, ports.input, ports.output, channel);
  sheet.body.append(...usual, more(...Object.values(rest)));
  offerPorts([SIMULATED]);
  offerBackups(rig, own.voices).catch((error) => sheet.complain(error.message));
  offerPorts(found ?? (await findPorts(rig, sheet)));
}

async function offerBackups(rig, field) {
  const { rows } = await rig.link.list("sounds.list");
  const banks = rows.filter(({ voices }) => voices > 1).map(({ file }) => [`sounds/${file}`, file]);
  field.offer([[null, "none"], ...banks], field.read());
}

async function findPorts(rig, sheet) {
  try {
    const { rows, problems = [] } = await sheet.own(rig.link.list("rig.ports"));
    if (!rows.length) sheet.complain(problems.join("\n"));
    return [...rows, SIMULATED];
  } catch (error) {
    sheet.complain(error.message);
    return [SIMULATED];
  }
}

function whatIsThere({ profile, port, input, output, has_answered, is_in_use }, title) {
  if (port === "sim") return "To try things out";
  if (is_in_use) return "Already in the rig";
  if (profile !== "generic") return `${title}, ${has_answered ? "it said so" : "by its name"}`;
  return input && output ? "It did not say what it is" : `${input ? "Input" : "Output"} only`;
}

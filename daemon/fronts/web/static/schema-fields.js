// Controls that are drawn from the rig's JSON Schema, for the keys that no form lays out itself.

import { asNumber, choiceField, listField, switchField, textField } from "./fields.js";
import { listed, spoken } from "./words.js";

/** By key, a control for each of the `rows` of `rig.keys`, with its value from `keys`. */
export const fieldsFromSchema = (rows, keys) =>
  Object.fromEntries(rows.map(({ key, schema }) => [key, fieldFor(key, schema, keys[key])]));

function fieldFor(key, schema, value) {
  const [label, hint, usual] = [spoken(key), schema.description, schema.default];
  const shapes = shapesOf(schema);
  const has = (type) => shapes.find((shape) => shape.type === type);
  const options = { hint, placeholder: has("object") ? "" : listed(usual).join(", ") };
  if (has("object")) {
    return pairsField(label, Object.entries(value ?? {}), options, Object.fromEntries);
  }
  if (has("array")?.items?.type === "array") {
    return pairsField(label, value ?? [], options, (all) => all.map(([a, b]) => [asNumber(a), b]));
  }
  if (has("array")) {
    const field = listField(label, value, options);
    const typed = (items) => (Array.isArray(items) ? items.map(asNumber) : asNumber(items));
    return { ...field, read: () => typed(field.read()) };
  }
  if (schema.enum) {
    const none = [null, usual ?? "not set"];
    const others = schema.enum.filter((each) => each !== usual).map((each) => [each, each]);
    return choiceField(label, value === usual ? null : value, [none, ...others], hint);
  }
  if (schema.type === "boolean") return switchField(label, value, { hint, usual });
  const field = textField(label, value, options);
  return schema.type === "string" ? field : { ...field, read: () => asNumber(field.read()) };
}

const shapesOf = (schema) => schema.anyOf?.flatMap(shapesOf) ?? [schema];

/** Pairs that are typed as "left = right, left = right". A right side may list values with |. */
function pairsField(label, pairs, { hint }, gather) {
  const text = pairs.map(([left, right]) => `${left} = ${listed(right).join(" | ")}`).join(", ");
  const field = textField(label, text, { hint: `${hint} Write a = b, with commas between.` });
  const pair = (words) => {
    const [left, ...rest] = words.split("=");
    const rights = rest.join("=").split("|");
    const values = rights.map((each) => asNumber(each.trim()));
    return [left.trim(), values.length > 1 ? values : values[0]];
  };
  const read = () => field.read()?.split(",").filter((each) => each.trim());
  return { ...field, read: () => (read() ? gather(read().map(pair)) : null) };
}

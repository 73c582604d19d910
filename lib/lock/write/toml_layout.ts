import { tomlString } from "../../toml/format.ts";

/** A key and its value as TOML text. A field with no value is left out. */
export type Field = readonly [key: string, value: string | undefined];

/** A TOML string, or nothing for nothing. */
export function quote(text: string): string;
export function quote(text: string | undefined): string | undefined;
export function quote(text: string | undefined): string | undefined {
  return text === undefined ? undefined : tomlString(text);
}

/** `{ key = value, … }`. */
export function inlineTable(fields: readonly Field[]): string {
  let text = "";
  for (const [key, value] of fields) {
    if (value !== undefined) text += `${text && ", "}${key} = ${value}`;
  }
  return text ? `{ ${text} }` : "{}";
}

/** Strings on one line; nothing if there are none. */
export function stringArray(items: readonly string[]): string | undefined {
  return items.length > 0 ? `[${items.map((item) => tomlString(item)).join(", ")}]` : undefined;
}

/** An array with each value on a line of its own; nothing if it is empty. */
export function arrayByLine(values: readonly string[]): string | undefined {
  return values.length > 0 ? `[\n    ${values.join(",\n    ")},\n]` : undefined;
}

/** Like {@link arrayByLine}, but a lone value stays on the key's line. */
export function compactArray(values: readonly string[]): string | undefined {
  return values.length === 1 ? `[${values[0]}]` : arrayByLine(values);
}

/** A header and its fields, one a line; empty if no field has a value. */
export function tableText(header: string | undefined, fields: readonly Field[]): string {
  let text = "";
  for (const [key, value] of fields) {
    if (value !== undefined) text += `${key} = ${value}\n`;
  }
  return text && header ? `${header}\n${text}` : text;
}

import { type Option, value } from "../../project/settings/option.ts";
import { choice } from "../../project/settings/value_types.ts";

/** The `--output-format` flag: `text` by default, `json`, or one of a command's own formats. */
export function outputFormatFlag<const Format extends string = never>(
  help: string,
  ...more: Format[]
): Option<"text" | "json" | Format> {
  return value(choice(["text", "json", ...more]), help, { placeholder: "FORMAT", default: "text" });
}

import { KraitError } from "../../diagnostic/error.ts";
import { environmentToRead } from "../../operations/pip/environment.ts";
import { editableFolder, listPackages } from "../../operations/pip/inventory.ts";
import { toggle, value } from "../../project/settings/option.ts";
import { choice } from "../../project/settings/value_types.ts";
import { defineCommand } from "../command.ts";
import { ENVIRONMENT_FLAGS, STRICT_FLAG } from "./environment_flags.ts";
import { LISTING_FLAGS } from "./listing_flags.ts";

const HEADINGS = {
  name: "Package",
  version: "Version",
  latest_version: "Latest",
  latest_filetype: "Type",
  editable_project_location: "Editable project location",
};

/** A package, under the keys of pip's JSON. */
type Row = Partial<Record<keyof typeof HEADINGS, string>>;

function tableLines(rows: readonly Row[]): string[] {
  const columns = (Object.keys(HEADINGS) as (keyof Row)[]).filter((key) => rows.some((row) => row[key])).map((key) => {
    const cells = [HEADINGS[key], ...rows.map((row) => row[key] ?? "")];
    const width = Math.max(...cells.map((cell) => cell.length));
    return cells.toSpliced(1, 0, "-".repeat(width)).map((cell) => cell.padEnd(width));
  });
  return (columns[0] ?? []).map((_, line) => columns.map((cells) => cells[line]).join(" ").trimEnd());
}

export default defineCommand({
  settings: ["python", "index", "cutoff", "certificate"],
  flags: {
    editable: toggle("List only editable packages", { short: "e", conflicts: ["excludeEditable"] }),
    ...LISTING_FLAGS,
    format: value(choice(["columns", "freeze", "json"]), "The form of the list", { default: "columns" }),
    outdated: toggle("List only packages that have a newer version, and show it", {
      short: "o",
      negation: "no-outdated",
    }),
    ...ENVIRONMENT_FLAGS,
    ...STRICT_FLAG,
  },
  async run({ flags, session, print }) {
    if (flags.outdated && flags.format === "freeze") {
      throw new KraitError("`--outdated` cannot be used with `--format freeze`");
    }
    const environment = await environmentToRead(session, flags);
    const editable = flags.editable || (flags.excludeEditable ? false : undefined);
    const packages = listPackages(environment, { editable, exclude: flags.exclude });
    const latest = flags.outdated
      ? await (await import("../../operations/pip/outdated.ts")).findOutdated(
        session,
        packages,
        environment.interpreter,
      )
      : undefined;
    const rows = packages.filter(({ name }) => latest?.has(name) ?? true).map((one): Row => ({
      name: one.name,
      version: `${one.version}`,
      latest_version: latest?.get(one.name)?.version.toString(),
      latest_filetype: latest?.get(one.name)?.kind,
      editable_project_location: editableFolder(one),
    }));
    if (flags.format === "json") print(JSON.stringify(rows));
    else if (flags.format === "freeze") rows.forEach(({ name, version }) => print(`${name}==${version}`));
    else if (rows.length > 0) print(tableLines(rows).join("\n"));
    if (flags.strict) (await import("../../operations/pip/check.ts")).warnOfIncompatibilities(session, environment);
  },
});

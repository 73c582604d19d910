import { KraitError } from "../../diagnostic/error.ts";
import type { Distribution } from "../../distribution/types.ts";
import { filesAtHand } from "../../index/local_copy.ts";
import { displayLocation, isWebLocation } from "../../requirement/file/read.ts";
import { normalizeName } from "../../requirement/name.ts";
import { resolvePath } from "../../requirement/portable_path.ts";
import { inputKind, inputReader } from "../../session/inputs/input_files.ts";
import type { RequirementSources } from "../../session/inputs/requirement_inputs.ts";
import type { targetFor } from "../../session/python/target_machine.ts";
import type { Session } from "../../session/session.ts";
import { readToml } from "../../toml/table_reader.ts";
import { statIfVisible } from "../../system/files.ts";

/** The `pylock.toml` among some sources, if there is one. It must stand alone, since nothing is resolved. */
export function pylockAmong(sources: RequirementSources): string | undefined {
  const { files = [], packages = [], editables = [], constraints = [], overrides = [], groups = [] } = sources;
  const file = files.find((one) => inputKind(one) === "pylock");
  const refuse = (what: string) => new KraitError(`Cannot specify ${what} alongside a \`pylock.toml\` file`);
  if (file === undefined) return undefined;
  if (files.length + packages.length + editables.length > 1) throw refuse("additional requirements");
  if (constraints.length > 0) throw refuse("constraints");
  if (overrides.length > 0) throw refuse("overrides");
  if (sources.excludes?.length) throw refuse("exclusions");
  if (groups.some(({ path }) => path !== undefined)) throw refuse("the path of a group");
  return file;
}

/** What a `pylock.toml` at a path or a URL installs on a target. */
export async function pylockDistributions(
  session: Session,
  file: string,
  { target, extras = [], noExtras = [], groups = [] }: RequirementSources & {
    readonly target: ReturnType<typeof targetFor>;
  },
): Promise<Distribution[]> {
  const reader = inputReader(session);
  const text = await reader.read(file);
  // What is read from a lock has no credentials, and a server needs the user of an SSH URL.
  for (const [url] of text.matchAll(/ssh:\/\/[^\s/"']+@[^\s"']+/g)) session.http().credentials.addSource(`git+${url}`);
  const shown = displayLocation(file, reader.base);
  const { readPylock } = await import("../../lock/pylock/read.ts");
  const chosen = extras === "all" ? readToml(text, shown).strings("extras")?.map(normalizeName) ?? [] : extras;
  const { noBuild, noBinary } = session.settings;
  return readPylock(text, {
    ...target,
    file: shown,
    sizeOf: (path) => statIfVisible(path)?.size,
    base: isWebLocation(file) ? file : resolvePath(reader.base, `${file}/..`),
    extras: chosen.filter((extra) => !noExtras.includes(extra)),
    groups: groups.map(({ name }) => name),
    noBuild,
    noBinary,
    isAtHand: filesAtHand(session.settings),
  });
}

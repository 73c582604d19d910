import { ignoringFailure, KraitError, messageOf } from "../../diagnostic/error.ts";
import { readInstalled } from "../../install/installed/site_packages.ts";
import type { PythonEnvironment } from "../../python/environment.ts";
import { tagsOf } from "../../python/interpreter.ts";
import type { Name } from "../../requirement/name.ts";
import { openWorking } from "../../session/installing/cached_environment.ts";
import { latestRelease } from "../../session/latest_version.ts";
import type { Session } from "../../session/session.ts";
import { removeTree } from "../../system/files.ts";
import type { Version } from "../../version/version.ts";
import { linksInto, unlinkExecutables } from "./executables.ts";
import { readReceipt, toolBinDirectory, toolNames, toolRoot, withTool } from "./store.ts";

/** A tool that works. */
export interface InstalledTool {
  readonly name: Name;
  readonly version: Version;
  readonly receipt: NonNullable<ReturnType<typeof readReceipt>>;
  readonly environment: PythonEnvironment;
}

/** The installed tools, by name. Each that is broken is a warning. */
export async function listTools(session: Session): Promise<InstalledTool[]> {
  const tools: InstalledTool[] = [];
  for (const name of toolNames(session)) {
    try {
      const receipt = readReceipt(session, name);
      if (!receipt) throw new KraitError("it has no receipt");
      const environment = await openWorking(session, toolRoot(session, name));
      const version = environment && readInstalled(environment).find((each) => each.name === name)?.version;
      if (environment && version) tools.push({ name, version, receipt, environment });
      else {session.reporter({
          type: "warning",
          message: `The environment of \`${name}\` is broken (run \`krait tool upgrade ${name}\` to make it again)`,
        });}
    } catch (error) {
      if (!(error instanceof KraitError)) throw error;
      const message = `Ignoring malformed tool \`${name}\` (run \`krait tool uninstall ${name}\` to remove): ${
        messageOf(error)
      }`;
      session.reporter({ type: "warning", message });
    }
  }
  return tools;
}

/** Removes tools, whole or broken, and returns the names of their programs. If one is not installed, none is removed. */
export async function uninstallTools(session: Session, names: readonly Name[]): Promise<string[]> {
  const present = toolNames(session);
  const missing = names.find((name) => !present.includes(name));
  if (missing) {
    throw new KraitError(`\`${missing}\` is not installed`, { hints: ["`krait tool list` shows the installed tools"] });
  }
  const removed: string[] = [];
  for (const name of new Set(names)) {
    await withTool(session, name, () => {
      const root = toolRoot(session, name);
      const recorded = ignoringFailure(() => readReceipt(session, name)?.executables);
      removed.push(...unlinkExecutables(root, recorded ?? linksInto(root, toolBinDirectory(session), name)));
      removeTree(root);
    });
  }
  return removed.sort();
}

/** The newest version that a tool's indexes have for its Python, if that is newer than the installed one. */
export async function newerVersionOf(
  given: Session,
  { name, version, receipt, environment }: InstalledTool,
): Promise<Version | undefined> {
  if (receipt.requirements[0].source) return undefined;
  const session = receipt.settings ? given.withSettingsTable(receipt.settings, environment.root) : given;
  const { interpreter } = environment;
  const latest = await latestRelease(session, name, { python: interpreter.version, tags: tagsOf(interpreter) });
  return latest && latest.version.compare(version) > 0 ? latest.version : undefined;
}

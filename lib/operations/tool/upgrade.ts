import { KraitError } from "../../diagnostic/error.ts";
import { readInstalled } from "../../install/installed/site_packages.ts";
import type { PythonEnvironment } from "../../python/environment.ts";
import type { Interpreter } from "../../python/interpreter.ts";
import { readPyvenv } from "../../python/pyvenv.ts";
import { parsePythonRequest } from "../../python/request.ts";
import type { Requirement } from "../../requirement/types.ts";
import { openWorking } from "../../session/installing/cached_environment.ts";
import type { Session } from "../../session/session.ts";
import type { Version } from "../../version/version.ts";
import { fitsPython, placeTool, type ToolOutcome } from "./install.ts";
import { receiptOptions } from "./receipt.ts";
import { findToolInterpreter } from "./request.ts";
import { readReceipt, toolRoot, withTool } from "./store.ts";

/** What upgrading one tool came to. */
export interface ToolUpgrade extends ToolOutcome {
  /** Absent if its environment was broken. */
  readonly before?: Version;
  readonly after?: Version;
  /** The version that it was installed to stay at. */
  readonly pinnedTo?: Version;
}

/** Upgrades a tool and its dependencies, within what it was installed with and the range of `limit`. */
export function upgradeTool(given: Session, limit: Requirement): Promise<ToolUpgrade> {
  const { name } = limit;
  return withTool(given, name, async () => {
    const receipt = readReceipt(given, name);
    if (!receipt) throw new KraitError(`\`${name}\` is not installed; run \`krait tool install ${name}\` to install`);
    const root = toolRoot(given, name);
    const recorded = receipt.settings ? given.withSettingsTable(receipt.settings, root) : given;
    const { offline, upgrade, python = receipt.python } = recorded.settings;
    const quiet = recorded.withReporter((event) => event.type === "summary" || given.reporter(event));
    const session = quiet.withSettings({
      python,
      upgrade: upgrade ?? "all",
      refresh: offline ? undefined : upgrade ?? "all",
    });
    for (const { source } of receipt.requirements) {
      if (source?.kind === "directory") session.cache.refreshTree(source.path);
    }
    const environment = await openWorking(session, root);
    const versionIn = (one?: PythonEnvironment) =>
      one && readInstalled(one).find((each) => each.name === name)?.version;
    const before = versionIn(environment);
    const keeps = environment && await fitsPython(given, environment.interpreter);
    const { interpreter, request } = keeps
      ? { interpreter: environment.interpreter, request: python }
      : await replacementPython(session, root, given.settings.python === undefined);
    const wanted = { ...receipt, python: request, options: receiptOptions(session.settings) };
    const limits = limit.specifiers.length > 0 ? [limit] : [];
    const outcome = await placeTool(session, wanted, { present: { receipt, environment }, interpreter, limits });
    const pin = receipt.requirements[0].specifiers.find(({ operator, wildcard }) =>
      operator.startsWith("==") && !wildcard
    );
    return { ...outcome, before, after: versionIn(outcome.environment), pinnedTo: pin?.version };
  });
}

/** The Python for a tool's new environment. Where the receipt names a file that is gone, another stands in. */
async function replacementPython(
  session: Session,
  root: string,
  isRecorded: boolean,
): Promise<{ interpreter: Interpreter; request?: string }> {
  const { python: request } = session.settings;
  try {
    return { interpreter: await findToolInterpreter(session), request };
  } catch (error) {
    const namesFile = request !== undefined && parsePythonRequest(request).kind !== "build";
    if (!(error instanceof KraitError) || !isRecorded || !namesFile) throw error;
  }
  const open = session.withSettings({ python: undefined });
  const minor = /^\d+\.\d+/.exec(readPyvenv(root)?.get("version_info") ?? "")?.[0];
  const interpreter = await findToolInterpreter(open, minor).catch(() => findToolInterpreter(open));
  const message = `The tool was installed with \`${request}\`, which is gone; using \`${interpreter.executable}\``;
  session.reporter({ type: "warning", message });
  return { interpreter };
}

import { changeLines, diffPackages } from "../../lock/diff/package_changes.ts";
import { lockProject } from "../../operations/lock/lock.ts";
import type { LockOptions, LockResult } from "../../operations/lock/options.ts";
import type { PinResult } from "../../operations/lock/pin_builds/pin_builds.ts";
import { toggle, value } from "../../project/settings/option.ts";
import { PATH, TEXT } from "../../project/settings/value_types.ts";
import type { FixableError } from "../../session/fixes/fix.ts";
import type { Session } from "../../session/session.ts";
import { openWorkspaceSession, type WorkspaceSession } from "../../session/workspace/workspace_session.ts";
import { displayPath } from "../../system/platform.ts";
import { type CommandContext, defineCommand, LOCK_SETTINGS } from "../command.ts";
import { UsageError } from "../framework/usage_error.ts";
import { outputFormatFlag } from "../shared_flags.ts";
import { LOCK_MODE_FLAGS, lockModeFrom } from "./flags.ts";

const ACTIONS = ["check", "checkExists", "dryRun", "verify", "diff"];
const alone = (name: string) => ({ conflicts: ACTIONS.filter((other) => other !== name) });

const FLAGS = {
  check: toggle("Fail if `uv.lock` is missing or out of date, and change nothing", alone("check")),
  checkExists: toggle("Only check that `uv.lock` exists and can be read", alone("checkExists")),
  locked: { ...LOCK_MODE_FLAGS.locked, help: "The same as `--check`", hidden: true, conflicts: ["frozen", "dryRun"] },
  frozen: {
    ...LOCK_MODE_FLAGS.frozen,
    help: "The same as `--check-exists`",
    hidden: true,
    conflicts: ["check", "dryRun"],
  },
  dryRun: toggle("Show what would change, and change nothing"),
  pinBuilds: toggle("Also pin what source builds require, with hashes, in `build-constraint-dependencies`", {
    conflicts: ["checkExists", "frozen", "verify", "diff"],
  }),
  script: value(PATH, "Lock a PEP 723 script, in `<script>.lock`, in place of the project", { placeholder: "SCRIPT" }),
  verify: toggle("Prove that the lock is right in every environment, or show one where it is not", alone("verify")),
  pythonPlatform: value(TEXT, "With `--verify`, also list the packages that have no wheel for this platform", {
    placeholder: "PLATFORM",
    requires: ["verify"],
  }),
  pythonVersion: value(TEXT, "With `--verify`, also list the packages that have no wheel for this Python", {
    placeholder: "VERSION",
    requires: ["verify"],
  }),
  diff: value(TEXT, "List how the lock differs from another file, or from itself at a git revision", {
    placeholder: "BASE",
  }),
  outputFormat: outputFormatFlag("How to print the result; `markdown` is for `--diff`", "markdown"),
};

type Context = CommandContext<typeof FLAGS>;

export default defineCommand({
  description: "A lock that still satisfies the project is left as it is. Otherwise the locked versions are kept " +
    "wherever they still fit, unless `--upgrade` says not to. A lock with git's conflict marks is mended.",
  settings: LOCK_SETTINGS,
  flags: FLAGS,
  remembersLate: true,
  async run(context) {
    const { flags } = context;
    if (flags.outputFormat === "markdown" && flags.diff === undefined) {
      throw new UsageError("'--output-format markdown' can only be used with '--diff'");
    }
    const mode = modeOf(context);
    using _editing = flags.pinBuilds
      ? await (await import("../../operations/edit/edit_lock.ts")).lockForEditing(context.session, flags)
      : undefined;
    const target = openWorkspaceSession(context.session, {
      script: flags.script,
      bareScript: true,
      skipMissingMembers: mode.mode === "frozen",
    });
    if (flags.verify) return await verify(context, target);
    if (flags.diff !== undefined) return await diff(context, target, flags.diff);
    await lock(context, target, mode);
  },
});

function modeOf({ flags, argv }: Context): Pick<LockOptions, "mode" | "flag"> {
  if (flags.check) return { mode: "locked", flag: "--check" };
  if (flags.checkExists) return { mode: "frozen", flag: "--check-exists" };
  return flags.dryRun ? { mode: "dry-run" } : lockModeFrom(flags, argv);
}

async function lock(
  { flags, print, remember }: Context,
  { session, workspace }: WorkspaceSession,
  { mode, flag }: Pick<LockOptions, "mode" | "flag">,
): Promise<void> {
  const force = session.settings.refresh !== undefined;
  const operation: (session: Session, options: LockOptions) => Promise<LockResult & Partial<PinResult>> =
    flags.pinBuilds ? (await import("../../operations/lock/pin_builds/pin_builds.ts")).pinBuilds : lockProject;
  const { lock, previous, changed, isFromFiles, pins } = await operation(session, { workspace, mode, flag, force })
    .catch((error: unknown) => {
      if (flags.outputFormat === "json" && hasFixes(error)) {
        const { explanation: { environments, derivation, packages, hints }, fixes } = error;
        const noSolution = { environments, derivation, packages, hints, fixes };
        print(JSON.stringify({ path: workspace.lockPath, noSolution }, null, 2));
      }
      throw error;
    });
  const changes = changed ? diffPackages(previous?.packages ?? [], lock.packages) : [];
  if (mode === "frozen") {
    const message = `The lockfile at \`${displayPath(workspace.lockPath, session.cwd)}\` was only checked for ` +
      `validity, not whether it is up-to-date, because \`${flag}\` was provided; use \`--check\` instead`;
    session.reporter({ type: "warning", message });
  }
  if (flags.outputFormat === "json") {
    const report = {
      path: workspace.lockPath,
      changed,
      written: changed && mode === "write",
      changes,
      buildPins: pins,
    };
    return print(JSON.stringify(report, null, 2));
  }
  const isDryRun = mode === "dry-run";
  const lines = previous || isDryRun ? changeLines(changes, isDryRun) : [];
  lines.push(
    ...pins?.removed.map((pin) => `${isDryRun ? "Unpin" : "Unpinned"} ${pin} for builds`) ?? [],
    ...pins?.added.map((pin) => `${isDryRun ? "Pin" : "Pinned"} ${pin} for builds`) ?? [],
  );
  if (isDryRun && lines.length === 0) {
    lines.push(changed ? "Lockfile changes detected" : "No lockfile changes detected");
  }
  for (const message of lines) session.reporter({ type: "status", message });
  if (isFromFiles && !pins) remember();
}

/** Goes by shape, since the class is loaded only on failure. */
function hasFixes(error: unknown): error is FixableError {
  return error instanceof Error && "fixes" in error;
}

async function verify({ flags, print, write }: Context, { session, workspace }: WorkspaceSession): Promise<number> {
  const { verifyProjectLock } = await import("../../operations/lock/verify.ts");
  const { describeVerification } = await import("./verification_text.ts");
  const { pythonPlatform, pythonVersion } = flags;
  const result = await verifyProjectLock(session, { workspace, pythonPlatform, pythonVersion });
  if (flags.outputFormat === "json") print(JSON.stringify(result, null, 2));
  else write(describeVerification(result, displayPath(workspace.lockPath, session.cwd)));
  return result.ok ? 0 : 1;
}

async function diff(
  { flags, print, write }: Context,
  { session, workspace }: WorkspaceSession,
  base: string,
): Promise<void> {
  const { diffLock } = await import("../../operations/lock/diff.ts");
  const { diffAsMarkdown, diffAsText } = await import("../../lock/diff/report.ts");
  const changes = await diffLock(session, { workspace, base });
  if (flags.outputFormat === "json") print(JSON.stringify({ changes }, null, 2));
  else write(flags.outputFormat === "markdown" ? diffAsMarkdown(changes) : diffAsText(changes));
}

import { labelOf, pinSource } from "../../build/source/pinned_source.ts";
import { KraitError } from "../../diagnostic/error.ts";
import { StaleLockError } from "../../diagnostic/stale_lock.ts";
import type { Lock } from "../../lock/model.ts";
import { assembleSettings, unite } from "../../project/settings/assemble.ts";
import { findSettingsTables } from "../../project/settings/config_files.ts";
import type { Settings } from "../../project/settings/settings.ts";
import { findWorkspace, type Workspace } from "../../project/workspace.ts";
import type { Interpreter } from "../../python/interpreter.ts";
import type { GitSource, Requirement } from "../../requirement/types.ts";
import { lazyBuildContext } from "../../session/builds/lazy_builder.ts";
import { createMetadataProvider } from "../../session/metadata/create_provider.ts";
import type { Session } from "../../session/session.ts";
import { withWorkspaceAccess } from "../../session/workspace/access.ts";
import { statIfExists } from "../../system/files.ts";
import { isInside } from "../../system/platform.ts";
import { lockHeaderOf, revisionAfter } from "../lock/header.ts";
import { lockProject } from "../lock/lock.ts";
import { stalenessOf } from "../lock/staleness.ts";
import { displayUrl } from "../../system/http/errors.ts";

/** The project that a tool comes from, with its lock. */
export interface ToolLock {
  /** The user's, with what the project says of builds and indexes. */
  readonly session: Session;
  readonly workspace: Workspace;
  readonly lock: Lock;
  /** The commit that the workspace is in, and the top of its checkout. */
  readonly git?: { readonly source: GitSource; readonly checkout: string };
}

const DROP_FLAG = "To resolve its dependencies afresh, run the command without `--locked`";

/** Reads the lock in a tool's folder or repository. One that is missing or out of date is an error. */
export async function openToolLock(given: Session, tool: Requirement, interpreter: Interpreter): Promise<ToolLock> {
  const { name, source } = tool;
  if (source?.kind !== "directory" && (source?.kind !== "git" || source.archive)) {
    throw new KraitError(
      `\`--locked\` needs a folder or a git repository, but \`${name}\` comes from ${
        source ? "an archive" : "an index"
      }, which has no \`uv.lock\``,
      { hints: [DROP_FLAG] },
    );
  }
  const request = { kind: "direct", name, source, hashes: [] } as const;
  using pinned = await pinSource(await lazyBuildContext(given, { interpreter })(), request);
  const { directory, root } = await pinned.open();
  const git = pinned.source?.kind === "git" ? { source: pinned.source, checkout: root } : undefined;
  const workspace = findWorkspace(directory, { ceiling: git?.checkout, variables: given.env });
  if (workspace?.root === directory && !workspace.current) {
    throw new KraitError(
      `\`${git ? displayUrl(git.source.repository) : directory}\` is the root of a workspace, and no package itself`,
      {
        hints: [git ? "Name a member, with `#subdirectory=FOLDER` after the URL" : "Name the folder of a member"],
      },
    );
  }
  if (workspace?.current?.root !== directory || !statIfExists(workspace.lockPath)) {
    throw new KraitError(`Unable to find a \`uv.lock\` for \`${labelOf(request)}\`, but \`--locked\` was provided`, {
      hints: [`Run \`krait lock\` in that project${git ? ", and commit the file" : ""}`, DROP_FLAG],
    });
  }
  const own = projectSettings(given, workspace, git?.checkout);
  const session = withWorkspaceAccess(withProjectBuilds(given, own), workspace);
  const { lock } = await lockProject(session, { workspace, mode: "frozen", flag: "--locked" });
  const reason = await whyStale({ session, workspace, lock }, own, interpreter);
  if (reason === undefined) return { session, workspace, lock, git };
  throw new StaleLockError(
    `The \`uv.lock\` of \`${labelOf(request)}\` needs to be updated, but \`--locked\` was provided`,
    {
      hints: [`It is out of date due to ${reason}.`, "To update it, run `krait lock` in that project", DROP_FLAG],
    },
  );
}

/** What the project's own files set, without the user's flags, variables and files. */
function projectSettings({ cwd, settings }: Session, { root }: Workspace, checkout?: string): Settings {
  const reporter = () => {};
  const { uv } = findSettingsTables({ cwd, env: {}, projectDirectory: root, noSystemConfig: true, reporter });
  return assembleSettings({
    cwd,
    env: {},
    flags: { cacheDir: settings.cacheDirectory },
    uv: uv.filter(({ directory }) => isInside(directory, checkout ?? root)),
    scope: "tool",
    projectDirectory: root,
    noConfig: false,
  });
}

/** A project may say how its packages are built and where they are, but not where the cache is or which hosts to trust. */
function withProjectBuilds(session: Session, own: Settings): Session {
  const { settings } = session;
  const indexes = own.indexes.filter(({ url }) => !settings.indexes.some((index) => index.url === url));
  return session.withSettings({
    indexes: [...settings.indexes, ...indexes],
    findLinks: [...new Set([...settings.findLinks, ...own.findLinks])],
    dependencyMetadata: [...own.dependencyMetadata, ...settings.dependencyMetadata],
    noBinary: unite([settings.noBinary, own.noBinary]),
    noBuildIsolation: unite([settings.noBuildIsolation, own.noBuildIsolation]),
    requireBuildHashes: settings.requireBuildHashes ?? own.requireBuildHashes,
    configSettings: { ...own.configSettings, ...settings.configSettings },
    configSettingsPackages: new Map([...own.configSettingsPackages, ...settings.configSettingsPackages]),
    extraBuildDependencies: new Map([...own.extraBuildDependencies, ...settings.extraBuildDependencies]),
    extraBuildVariables: new Map([...own.extraBuildVariables, ...settings.extraBuildVariables]),
  });
}

/**
 * The lock is held against the project's files alone. Its author may have had other indexes and options than the user
 * has, in flags or variables, and that does not make it stale.
 */
async function whyStale(
  { session, workspace, lock }: ToolLock,
  own: Settings,
  interpreter: Interpreter,
): Promise<string | undefined> {
  const requiresPython = workspace.requiresPython ?? lock.requiresPython;
  const header = lockHeaderOf(workspace, own, requiresPython, revisionAfter(lock.revision));
  const set = Object.entries(header.options).filter(([, value]) => value instanceof Map ? value.size > 0 : value);
  const staleness = await stalenessOf(lock, {
    workspace,
    settings: { ...own, indexes: [], findLinks: [], noIndex: false },
    header: { ...header, options: { ...lock.options, ...Object.fromEntries(set) } },
    provider: () => Promise.resolve(createMetadataProvider(session, { interpreter, workspace })),
  });
  return staleness?.reason;
}

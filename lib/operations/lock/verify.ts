import { buildsPureWheel } from "../../build/pep517/purity.ts";
import { lockMetadata } from "../../lock/declared.ts";
import { isSourceTree } from "../../lock/lookup.ts";
import type { LockedPackage } from "../../lock/model.ts";
import { parseMovedLock } from "../../lock/read/moved_indexes.ts";
import { type MissingWheel, missingWheels } from "../../lock/selection/missing_wheels.ts";
import { coveredMarker } from "../../lock/selection/walk.ts";
import { type LockFault, verifyLock } from "../../lock/verify/faults.ts";
import { lockableEnvironments } from "../../marker/realistic.ts";
import { readStaticRequirements } from "../../project/static_metadata.ts";
import { withVariableValues } from "../../project/url_variables.ts";
import type { Workspace } from "../../project/workspace.ts";
import { resolvePath } from "../../requirement/portable_path.ts";
import { findProjectInterpreter } from "../../session/python/project_python.ts";
import { targetFor, type TargetMachineOptions } from "../../session/python/target_machine.ts";
import type { Session } from "../../session/session.ts";
import { displayPath } from "../../system/platform.ts";
import { readTextFileIfExists } from "../../system/text.ts";
import { lockHeaderOf } from "./header.ts";
import { missingLockError } from "./lock.ts";

/** What to verify. With a platform or a Python version, wheels are checked too; the other is then the project's. */
export interface VerifyOptions extends TargetMachineOptions {
  /** The workspace or script whose lock it is. */
  readonly workspace: Workspace;
}

/** What verifying a lock found. */
export interface Verification {
  /** Whether there is no fault and no missing wheel. */
  readonly ok: boolean;
  /** The number of packages in the lock. */
  readonly packages: number;
  /** Each way in which the lock is wrong. */
  readonly faults: readonly LockFault[];
  /** The best platform and ABI tags of the place that wheels were checked for, if they were. */
  readonly target?: { readonly platform: string; readonly abi: string };
  /** The packages that have no wheel there. */
  readonly missingWheels: readonly MissingWheel[];
}

/** Proves a workspace's lock right, or finds where it is wrong. It uses no network and changes nothing. */
export async function verifyProjectLock(session: Session, options: VerifyOptions): Promise<Verification> {
  const { workspace } = options;
  const { root } = workspace;
  const file = displayPath(workspace.lockPath, session.cwd);
  const text = readTextFileIfExists(workspace.lockPath);
  if (text === undefined) throw missingLockError(file, "--verify");
  const lock = parseMovedLock(withVariableValues(text, workspace), file, { root, allowDangling: true });
  const header = lockHeaderOf(
    workspace,
    session.settings,
    workspace.requiresPython ?? lock.requiresPython,
    lock.revision,
  );
  const metadataOf = ({ name, source }: LockedPackage) => {
    if (!isSourceTree(source) || header.manifest.dependencyMetadata.some((entry) => entry.name === name)) {
      return undefined;
    }
    const declared = readStaticRequirements(resolvePath(root, source.location), { workspace });
    return declared && lockMetadata(declared, root);
  };
  const members = [...workspace.members.keys()];
  const faults = verifyLock(lock, {
    root,
    environments: coveredMarker(header).plainAnd(lockableEnvironments()),
    members,
    manifest: header.manifest,
    metadataOf,
  });
  const proved = { ok: faults.length === 0, packages: lock.packages.length, faults, missingWheels: [] };
  if (options.pythonPlatform === undefined && options.pythonVersion === undefined) return proved;
  const target = targetFor(await findProjectInterpreter(session, workspace), options, session.env);
  // A member is the user's own, and nearly always pure; anything else is suspect unless its backend cannot compile.
  const isPortable = ({ name, source }: LockedPackage) =>
    isSourceTree(source) && (buildsPureWheel(resolvePath(root, source.location)) ?? members.includes(name));
  const missing = missingWheels(lock, { ...target, noBinary: session.settings.noBinary, isPortable });
  const { platform, abi } = target.tags.best();
  return { ...proved, ok: proved.ok && missing.length === 0, target: { platform, abi }, missingWheels: missing };
}

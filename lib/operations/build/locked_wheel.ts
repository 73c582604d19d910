import { editWheelMetadata, withField } from "../../build/edit_metadata.ts";
import type { PackageJob } from "../../build/package.ts";
import { KraitError } from "../../diagnostic/error.ts";
import { parseHeaders } from "../../distribution/headers.ts";
import { parseMetadata } from "../../distribution/metadata.ts";
import { requiredByWheel, wheelRequirements } from "../../lock/export/wheel_requirements.ts";
import { findMember } from "../../lock/lookup.ts";
import type { Lock, LockedPackage } from "../../lock/model.ts";
import { supportedMarker } from "../../lock/selection/walk.ts";
import { pythonMarker } from "../../marker/python.ts";
import type { Workspace } from "../../project/workspace.ts";
import { formatRequirement } from "../../requirement/format.ts";
import { normalizeName } from "../../requirement/name.ts";
import { createMetadataProvider } from "../../session/metadata/create_provider.ts";
import { findProjectInterpreter } from "../../session/python/project_python.ts";
import type { Session } from "../../session/session.ts";
import { withWorkspaceAccess } from "../../session/workspace/access.ts";
import { displayPath } from "../../system/platform.ts";
import { formatSpecifiers } from "../../version/specifier.ts";
import type { Version } from "../../version/version.ts";
import { lockProject } from "../lock/lock.ts";
import type { BuildTarget } from "./targets.ts";

/** For each target, the step that gives its wheel the lock's versions. All that the lock can have wrong fails here. */
export async function wheelPinners(
  given: Session,
  { targets, workspace }: { readonly targets: readonly BuildTarget[]; readonly workspace?: Workspace },
): Promise<Map<BuildTarget, PackageJob["copyWheel"]>> {
  const members = targets.map(({ path }) => {
    const member = [...workspace?.members.values() ?? []].find(({ root }) => root === path);
    if (member) return member;
    throw new KraitError(
      `\`--locked\` needs the folder of a project that has a \`uv.lock\`, which \`${
        displayPath(path, given.cwd)
      }\` is not`,
    );
  });
  const pinners = new Map<BuildTarget, PackageJob["copyWheel"]>();
  if (!workspace) return pinners;
  const session = withWorkspaceAccess(given, workspace);
  const { lock } = await lockProject(session, { workspace, mode: "locked" });
  for (const [at, { name }] of members.entries()) {
    const member = findMember(lock, name)!;
    const versions = await dynamicVersions(session, workspace, requiredByWheel(lock, member));
    const { lines, warnings } = wheelRequirements(lock, member, (locked) => locked.version ?? versions.get(locked)!);
    const warn = (message: string) => session.reporter({ type: "warning", message });
    warnings.forEach(warn);
    const edit = (text: string) => pinnedMetadata(text, { lock, member, lines, warn });
    pinners.set(targets[at], (wheel, target) => editWheelMetadata(wheel, target, edit));
  }
  return pinners;
}

/** A lock has no version for a member whose backend works it out. */
async function dynamicVersions(session: Session, workspace: Workspace, packages: Iterable<LockedPackage>) {
  const interpreter = () => findProjectInterpreter(session, workspace);
  const provider = createMetadataProvider(session, { interpreter, workspace });
  const versions = new Map<LockedPackage, Version>();
  for (const locked of packages) {
    const source = locked.version ? undefined : workspace.members.get(locked.name)?.source;
    if (!source) continue;
    // The version may come from a file or a tag that the cache does not watch.
    session.cache.refreshTree(source.path);
    versions.set(locked, (await provider.direct(locked.name, source)).metadata.version);
  }
  return versions;
}

interface Pinning {
  readonly lock: Lock;
  readonly member: LockedPackage;
  readonly lines: readonly string[];
  warn(message: string): void;
}

function pinnedMetadata(text: string, { lock, member, lines, warn }: Pinning): string {
  const { requiresDist, requiresPython = [] } = parseMetadata(text);
  const declared = new Set([member.name, ...member.metadata.requiresDist.map(({ name }) => name)]);
  const unlocked = requiresDist.filter(({ name }) => !declared.has(name));
  for (const requirement of unlocked) {
    warn(`The backend added \`${formatRequirement(requirement)}\`, which is not in the lock, and so is not pinned`);
  }
  // The lock says nothing of the platforms that `environments` leaves out.
  const elsewhere = requiresDist.filter(({ name }) => declared.has(name))
    .map((one) => ({ ...one, marker: one.marker.and(supportedMarker(lock).not()) }))
    .filter(({ marker }) => !marker.isFalse);
  // An older pip matches an extra only as the wheel spells it.
  const spellings = new Map(
    parseHeaders(text).get("provides-extra")?.map((extra) => [`${normalizeName(extra)}`, extra]),
  );
  const spelled = lines.map((line) => line.replace(/(?<=extra == ')[^']+/, (extra) => spellings.get(extra) ?? extra));
  const pinned = withField(text, "Requires-Dist", [...spelled, ...[...unlocked, ...elsewhere].map(formatRequirement)]);
  // Another member may have narrowed the Pythons that the pins are for.
  if (pythonMarker(requiresPython).implies(pythonMarker(lock.requiresPython))) return pinned;
  return withField(pinned, "Requires-Python", [formatSpecifiers(lock.requiresPython)]);
}

import { KraitError } from "../../diagnostic/error.ts";
import type { Borrowing } from "../../install/installed/borrowed.ts";
import { type KnownPackage, packagesIn, readInstalled } from "../../install/installed/site_packages.ts";
import type { Lock, LockedPackage, LockedRequirement } from "../../lock/model.ts";
import { reachOf } from "../../lock/selection/select_packages.ts";
import type { Reach, WalkStep } from "../../lock/selection/walk.ts";
import type { MarkerEnvironment } from "../../marker/environment.ts";
import { findPython } from "../../python/discovery.ts";
import { environmentOf, type PythonEnvironment } from "../../python/environment.ts";
import type { Interpreter } from "../../python/interpreter.ts";
import { probeInterpreter } from "../../python/probe.ts";
import { parsePythonRequest } from "../../python/request.ts";
import type { Name } from "../../requirement/name.ts";
import { readableMetadata } from "../../session/installing/satisfaction.ts";
import { declaredFor } from "../../session/metadata/known.ts";
import type { Session } from "../../session/session.ts";
import { realPath } from "../../system/files.ts";
import { dirname } from "../../system/path.ts";
import { formatSpecifiers, satisfies } from "../../version/specifier.ts";
import { selectionIn } from "../lock/package_filter.ts";
import type { SyncOptions } from "./options.ts";
import type { SelectionRequest } from "./wanted_distributions.ts";

/** What `--system-package` makes of a sync. */
export interface SystemPackages {
  /** Absent where the base has none of the packages. */
  readonly borrowing?: Borrowing;
  /** The locked packages that are not installed. */
  readonly omit: ReadonlySet<Name>;
  /** Throws if a package in the environment rules out a borrowed one. A lock does not say what wheels require. */
  verify(environment: PythonEnvironment): void;
}

type Reached = ReadonlyMap<LockedPackage, Reach>;
type Limit = Pick<LockedRequirement, "name" | "marker" | "specifiers">;

/** Decides what the environment at `root` borrows from its base interpreter, and checks that against the project. */
export async function planSystemPackages(
  session: Session,
  target: SelectionRequest & { readonly interpreter: Interpreter; readonly root: string },
  options: SyncOptions,
): Promise<SystemPackages> {
  if (options.pythonPlatform !== undefined) {
    throw new KraitError("System packages are those of this machine, so they cannot be used with `--python-platform`", {
      hints: ["Leave out `--system-package`, `KRAIT_SYSTEM_PACKAGES` or `system-packages` for this command"],
    });
  }
  const base = environmentOf(await baseOf(session, target));
  const { purelib, platlib } = base.scheme;
  const sites = [
    ...new Set([purelib, platlib, ...base.kind === "system" && base.interpreter.sitePackages || []].map(realPath)),
  ];
  const all = sites.flatMap(packagesIn);
  const { borrowed: packages, omit, check } = chooseSystemPackages(session, { ...target, packages: all }, options);
  if (packages.length === 0) return { omit, verify() {} };
  return {
    borrowing: { packages, others: all.filter((installed) => !packages.includes(installed)), base },
    omit,
    verify: (environment) => check(readInstalled(environment)),
  };
}

/** Divides a selection between a base's `packages` and the lock. `check` throws if an installed one rules that out. */
export function chooseSystemPackages<Package extends KnownPackage>(
  session: Session,
  { lock, workspace, environment: markers, packages: all }: SelectionRequest & {
    readonly packages: readonly Package[];
  },
  options: SyncOptions,
): { borrowed: Package[]; omit: ReadonlySet<Name>; check(installed: readonly KnownPackage[]): void } {
  // As on `sys.path`, the first of a name wins.
  const present = new Map(all.toReversed().map((installed) => [installed.name, installed]));
  const roots = [...new Set(session.settings.systemPackages)].flatMap((name) => {
    if (!present.has(name)) session.reporter({ type: "debug", message: `The base interpreter has no \`${name}\`` });
    return present.get(name) ?? [];
  });
  if (roots.length === 0) return { borrowed: [], omit: new Set(), check() {} };

  const selection = selectionIn(lock, workspace, options);
  const reached = reachOf(lock, { ...selection, environment: markers });
  const { borrowed, kept, warnings } = divide(session, { roots, present, reached, markers });
  for (const message of warnings) session.reporter({ type: "warning", message });
  const groups = [...(selection.root ?? selection).groups].flatMap((group) =>
    lock.manifest.dependencyGroups.get(group) ?? []
  );
  const check = (installed: readonly KnownPackage[]) => {
    for (const root of roots) {
      const asks = asksFor(root.name, { session, lock, reached, kept, installed, groups });
      const unmet = asks.find(({ limit, extras }) =>
        limit.marker.evaluate(markers, extras) && !satisfies(root.version, limit.specifiers)
      );
      if (unmet) throw unmetError(root, unmet, { reached, present });
    }
  };
  check([]);
  const omit = new Set([...reached.keys()].filter((locked) => !kept.has(locked)).map(({ name }) => name));
  return { borrowed: [...borrowed.values()], omit, check };
}

/** Some images keep their packages in a virtual environment, whose interpreter `--python` can name. */
async function baseOf(
  session: Session,
  { interpreter, root }: { interpreter: Interpreter; root: string },
): Promise<Interpreter> {
  const request = parsePythonRequest(session.settings.python ?? "any");
  const named = request.kind === "build" ? undefined : await findPython(session, request, { environments: "prefer" });
  if (named?.isVirtual && realPath(named.prefix) !== realPath(root)) return named;
  return await probeInterpreter(interpreter.baseExecutable, session);
}

/** Which packages come from the base, and which from the lock. One that anything locked needs comes from the lock. */
function divide<Package extends KnownPackage>(
  session: Session,
  { roots, present, reached, markers }: {
    roots: readonly Package[];
    present: ReadonlyMap<Name, Package>;
    reached: Reached;
    markers: MarkerEnvironment;
  },
): { borrowed: Map<Name, Package>; kept: Set<LockedPackage>; warnings: Set<string> } {
  const lockedAs = new Map([...reached.keys()].map((locked) => [locked.name, locked]));
  // What a borrowed package needs and the base lacks. It brings its own dependencies, so the division starts again.
  const standIns = new Set<LockedPackage>();
  for (;;) {
    const kept = new Set(standIns);
    for (let size = -1; size !== kept.size;) {
      size = kept.size;
      for (const [locked, { steps }] of reached) {
        const isNeeded = [...steps.values()].some((step) => isTaken(step, kept));
        if (isNeeded && !roots.some(({ name }) => name === locked.name)) kept.add(locked);
      }
    }
    const [borrowed, warnings] = [new Map<Name, Package>(), new Set<string>()];
    const [followed, known] = [new Set<string>(), standIns.size];
    const pending = roots.map((
      root,
    ): [Package, Name[]] => [root, [...reached.get(lockedAs.get(root.name)!)?.extras.keys() ?? []]]);
    for (const [owner, extras] of pending) {
      if (followed.has(`${owner.name} ${extras}`)) continue;
      followed.add(`${owner.name} ${extras}`);
      borrowed.set(owner.name, owner);
      for (const { name, marker, specifiers, extras: wanted } of readableMetadata(session, owner)?.requiresDist ?? []) {
        if (!marker.evaluate(markers, new Set(extras))) continue;
        const [locked, copy] = [lockedAs.get(name), present.get(name)];
        const need = `The system's \`${owner.name}==${owner.version}\` requires \`${name}${
          formatSpecifiers(specifiers)
        }\``;
        if (locked && kept.has(locked)) {
          if (!locked.version || satisfies(locked.version, specifiers)) continue;
          const advice = copy ? `; \`--system-package ${name}\` would use the system's ${copy.version}` : "";
          warnings.add(`${need}, but the locked ${locked.version} is installed${advice}`);
        } else if (copy) pending.push([copy, [...wanted]]);
        else if (locked) standIns.add(locked);
        else warnings.add(`${need}, which neither the system nor the lock has`);
      }
    }
    if (standIns.size === known) return { borrowed, kept, warnings };
  }
}

/** A group's packages are wanted whether or not its owner is installed. */
function isTaken({ owner, group }: WalkStep, kept: ReadonlySet<LockedPackage>): boolean {
  return owner === undefined || group !== undefined || kept.has(owner);
}

/** A limit on a package's version, and who sets it. */
interface Ask {
  readonly limit: Limit;
  readonly asker: string;
  readonly owner?: LockedPackage;
  /** The asker's extras that are on. */
  readonly extras?: ReadonlySet<string>;
}

function asksFor(
  name: Name,
  { session, lock: { manifest }, reached, kept, installed, groups }: {
    session: Session;
    lock: Lock;
    reached: Reached;
    kept: ReadonlySet<LockedPackage>;
    installed: readonly KnownPackage[];
    /** The requirements of the chosen groups of a root that is no project. */
    groups: readonly Limit[];
  },
): Ask[] {
  const named = (limits: readonly Limit[]) => limits.filter((limit) => limit.name === name);
  const from = (asker: string, limits: readonly Limit[], more: Partial<Ask> = {}) =>
    named(limits).map((limit): Ask => ({ limit, asker, ...more }));
  const constraints = from("`constraint-dependencies`", manifest.constraints);
  const overrides = from("`override-dependencies`", manifest.overrides);
  if (overrides.length > 0) return [...overrides, ...constraints];
  const steps = [...reached].flatMap(([locked, { steps }]) => locked.name === name ? [...steps.values()] : []);
  const declared = steps.filter((step) => isTaken(step, kept)).flatMap(({ owner, group }) => {
    if (!owner) return [];
    const asker = `\`${owner.name}${owner.version ? `==${owner.version}` : ""}\``;
    if (group !== undefined) {
      return from(`the group \`${group}\` of ${asker}`, owner.metadata.dependencyGroups.get(group) ?? []);
    }
    const scoped = manifest.scopedOverrides.filter(({ package: { name, version } }) =>
      name === owner.name && (!version || owner.version?.equals(version))
    ).flatMap(({ dependencies }) => from("`override-dependencies`", dependencies));
    if (scoped.length > 0) return scoped;
    const copy = installed.find((each) => each.name === owner.name);
    const limits = owner.metadata.requiresDist.length > 0
      ? owner.metadata.requiresDist
      : (copy ? readableMetadata(session, copy) : declaredFor(session, owner.name, owner.version))?.requiresDist ??
        [];
    return from(asker, limits, { owner, extras: new Set(reached.get(owner)?.extras.keys()) });
  });
  return [...from("the project", [...manifest.requirements, ...groups]), ...declared, ...constraints];
}

function unmetError(
  { name, version, path }: KnownPackage,
  { limit, asker, owner }: Ask,
  { reached, present }: { reached: Reached; present: ReadonlyMap<Name, KnownPackage> },
): KraitError {
  const locked = [...reached.keys()].find((each) => each.name === name)?.version;
  const companion = owner?.source.kind === "registry" && present.get(owner.name);
  return new KraitError(
    `The system's \`${name}==${version}\` (in \`${dirname(path)}\`) does not meet ` +
      `\`${name}${formatSpecifiers(limit.specifiers)}\`, which ${asker} requires${
        locked ? `; the lock has ${locked}` : ""
      }`,
    {
      hints: [
        ...companion
          ? [
            `The system has \`${companion.name}==${companion.version}\` too: add \`--system-package ${companion.name}\``,
          ]
          : [],
        `Loosen or override that requirement, use another base, or drop \`${name}\` from the system packages`,
      ],
    },
  );
}

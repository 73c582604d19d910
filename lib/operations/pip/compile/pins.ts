import type { DistributionFile } from "../../../distribution/types.ts";
import type { MarkerEnvironment } from "../../../marker/environment.ts";
import { assignExtras } from "../../../marker/extras.ts";
import { Marker } from "../../../marker/marker.ts";
import { simplifyPython } from "../../../marker/python.ts";
import { isStrongHash } from "../../../requirement/hash_algorithms.ts";
import { compareText, type Name } from "../../../requirement/name.ts";
import type { Requirement } from "../../../requirement/types.ts";
import type { SpecificTarget, UniversalTarget } from "../../../resolver/options.ts";
import type { Resolution, ResolvedEdge, ResolvedPackage } from "../../../resolver/resolution.ts";
import { indexClientOf } from "../../../session/index_access.ts";
import type { RequirementInputs } from "../../../session/inputs/requirement_inputs.ts";
import type { Session } from "../../../session/session.ts";
import { createHasher } from "../../../system/hash.ts";
import type { Specifiers } from "../../../version/specifier.ts";
import type { Pin } from "./output.ts";
import type { PreviousPin } from "./previous_pins.ts";

/** What a resolution was made from, and what its pins should carry. */
export interface PinOptions {
  readonly inputs: RequirementInputs;
  readonly target: UniversalTarget | SpecificTarget;
  /** What markers need not repeat. */
  readonly requiresPython: Specifiers;
  readonly previous: readonly PreviousPin[];
  readonly generateHashes?: boolean;
  readonly markers?: boolean;
  readonly keepExtras?: boolean;
  readonly omit?: readonly Name[];
}

/** A pin for each package of a resolution, with who asked for it, and one for each extra that only some platforms need. */
export async function pinsOf(resolution: Resolution, options: PinOptions): Promise<Pin[]> {
  const { inputs, target, omit = [] } = options;
  const links = resolution.packages.flatMap((owner) => edgesOf(owner).map((edge) => ({ owner, edge })));
  const incoming = Map.groupBy(links, ({ edge }) => edge.target);
  const applying = [...inputs.requirements, ...inputs.constraints, ...inputs.overrides]
    .filter(({ marker }) => target.kind === "universal" || marker.evaluate(target.environment));
  const namedBy = Map.groupBy(applying, ({ name }) => name);
  const reach = target.kind === "specific" && options.markers
    ? reachOf(resolution, inputs, target.environment)
    : undefined;
  const simplified = (marker: Marker) =>
    target.kind === "universal" ? simplifyPython(marker, target.requiresPython) : Marker.TRUE;
  const extrasOf = options.keepExtras ? extrasReach(resolution) : undefined;
  const pins = resolution.packages.filter(({ name }) => !omit.includes(name)).map(async (resolved) => {
    const { name, version, distribution } = resolved;
    const marker = simplified(resolved.marker);
    const extras = [...extrasOf?.get(resolved) ?? []].sort(([a], [b]) => compareText(a, b));
    const byMarker = Map.groupBy(extras, ([, where]) => simplified(where));
    const extrasUnder = (where: Marker) => byMarker.get(where)?.map(([extra]) => extra) ?? [];
    const pin: Pin = {
      name,
      version,
      extras: extrasUnder(marker),
      marker: reach?.has(name) ? simplifyPython(reach.get(name)!, options.requiresPython) : marker,
      source: distribution?.kind === "direct" ? distribution.source : undefined,
      index: distribution?.kind === "registry" ? distribution.index : undefined,
      hashes: options.generateHashes ? sortedSet(await hashesOf(resolved, options)) : [],
      origins: sortedSet((namedBy.get(name) ?? []).flatMap(({ origin }) => origin ?? [])),
      dependents: sortedSet(
        (incoming.get(resolved) ?? []).map(({ owner }) => owner.name).filter((other) => other !== name),
      ),
    };
    const narrower = [...byMarker.keys()].filter((where) => where !== marker);
    return [pin, ...narrower.map((where) => ({ ...pin, extras: extrasUnder(where), marker: where, dependents: [] }))];
  });
  return (await Promise.all(pins)).flat();
}

/** Where each extra of each package is turned on. */
function extrasReach({ packages, roots }: Resolution): Map<ResolvedPackage, Map<Name, Marker>> {
  const reach = new Map(packages.map((resolved) => [resolved, new Map<Name, Marker>()]));
  const under = (where: Marker) => (edge: ResolvedEdge) => ({ edge, where });
  const pending = [
    ...roots.map(under(Marker.TRUE)),
    ...packages.flatMap((one) => one.dependencies.map(under(one.marker))),
  ];
  for (const { edge: { target, extras, marker }, where } of pending) {
    for (const extra of extras) {
      const before = reach.get(target)!.get(extra) ?? Marker.FALSE;
      const now = before.or(where.and(marker).and(target.marker));
      if (now === before) continue;
      reach.get(target)!.set(extra, now);
      pending.push(...(target.optionalDependencies.get(extra) ?? []).map(under(now)));
    }
  }
  return reach;
}

function sortedSet<T extends string>(items: readonly T[]): T[] {
  return [...new Set(items)].sort(compareText);
}

function edgesOf({ dependencies, optionalDependencies }: ResolvedPackage): ResolvedEdge[] {
  return [dependencies, ...optionalDependencies.values()].flat();
}

/** Where each package is needed, counting only the requirements that hold in the one environment resolved for. */
export function reachOf(
  { packages }: Resolution,
  inputs: RequirementInputs,
  environment: MarkerEnvironment,
): Map<string, Marker> {
  const byName = new Map(packages.map((resolved) => [resolved.name, resolved]));
  const reach = new Map<string, Marker>();
  const pending = inputs.requirements.map((requirement): [Requirement, Marker] => [requirement, requirement.marker]);
  for (const [{ name, extras }, where] of pending) {
    if (!where.evaluate(environment)) continue;
    for (const extra of [undefined, ...extras]) {
      const key = extra ? `${name}[${extra}]` : name;
      const before = reach.get(key) ?? Marker.FALSE;
      if (where.implies(before)) continue;
      reach.set(key, before.or(where));
      for (const next of byName.get(name)?.metadata?.requiresDist ?? []) {
        pending.push([next, where.and(assignExtras(next.marker, (other) => other === extra))]);
      }
    }
  }
  return reach;
}

async function hashesOf(
  { name, version, distribution, files }: ResolvedPackage,
  options: PinOptions,
): Promise<readonly string[]> {
  if (distribution?.kind !== "registry") return distribution?.hashes.slice(0, 1) ?? [];
  // A file that is added to a release later must not become trusted without anyone asking for it.
  const earlier = options.previous.find((pin) =>
    pin.name === name && pin.version.equals(version) && pin.hashes.length > 0
  );
  if (earlier) return earlier.hashes;
  const { session } = options.inputs;
  return await Promise.all(
    files.map(async (file) =>
      file.hashes.find((hash) => hash.startsWith("sha256:")) ?? file.hashes.find(isStrongHash) ??
        await computeHash(session, file, await indexClientOf(session).locate({ ...distribution, file }))
    ),
  );
}

async function computeHash(session: Session, { filename }: DistributionFile, url: string): Promise<string> {
  session.reporter({ type: "debug", message: `Hashing ${filename}, as its index gives no strong hash` });
  const hasher = await createHasher();
  for await (const chunk of session.http().download(url, { signal: session.signal })) hasher.update(chunk);
  return hasher.digest()[0];
}

import type { BaseFacts } from "../../image/base/facts.ts";
import type { BorrowablePackage } from "../../image/base/packages.ts";
import type { GroupedWheel } from "../../image/layers/grouping.ts";
import type { LayerStore } from "../../image/layers/layer_store.ts";
import type { WheelFacts } from "../../image/layers/wheel_facts.ts";
import { digestOf } from "../../image/manifest.ts";
import type { KnownPackage } from "../../install/installed/site_packages.ts";
import type { Name } from "../../requirement/name.ts";
import { type TargetWheel, targetWheels } from "../../session/packaging/target_wheels.ts";
import { statIfExists } from "../../system/files.ts";
import { parseVersion } from "../../version/version.ts";
import { chooseSystemPackages } from "../sync/system_packages.ts";
import { blameLockedDependents, distributionsToSync } from "../sync/wanted_distributions.ts";
import type { SizedWheel } from "./layer_requests.ts";
import type { ImageSubject } from "./subject.ts";
import type { ImageTarget } from "./target.ts";

/** The packages of one platform's image. */
export interface ImagePackages {
  readonly wheels: readonly TargetWheel[];
  /** Those that come from the base. */
  readonly borrowed: readonly BorrowablePackage[];
  /** Throws if a wheel rules out a borrowed package. A lock does not say what wheels require. */
  check(wheels: readonly WheelFacts[]): void;
  /** Throws a failure again, with who needs the package. */
  readonly blame: (error: unknown) => never;
}

/** Chooses what `sync` would install on the target. */
export function selectImagePackages(
  { session, workspace, lock, selection, settings }: ImageSubject,
  { target: { environment, tags }, facts, signal }: { target: ImageTarget; facts: BaseFacts; signal: AbortSignal },
): ImagePackages {
  const request = { workspace, lock, environment, tags };
  const packages = (facts.system?.packages ?? []).map((base) => ({ ...knownPackage(base), base }));
  const { borrowed, omit, check } = chooseSystemPackages(session, { ...request, packages }, selection);
  const distributions = distributionsToSync(session, { ...request, omit, isForTarget: true }, selection);
  const versionOf = (name: Name) => `${distributions.find((one) => one.name === name)?.version ?? 0}`;
  return {
    wheels: targetWheels(session, {
      workspace,
      lock,
      distributions,
      tags,
      signal,
      allowNativeBuilds: settings.allowNativeBuilds,
    }),
    borrowed: borrowed.map(({ base }) => base),
    check: (wheels) =>
      check(
        wheels.map(({ name, requires = [] }) => knownPackage({ name, requires, version: versionOf(name), path: "" })),
      ),
    blame: blameLockedDependents(request, selection),
  };
}

function knownPackage(
  { name, version, path, requires }: Pick<BorrowablePackage, "name" | "version" | "path" | "requires">,
): KnownPackage {
  const headers = new Map([["name", [name]], ["version", [version]], ["requires-dist", requires]]);
  return { name, version: parseVersion(version), path, headers: () => headers };
}

/** A wheel with all that decides its layer. PyTorch's indexes give no sizes, so one may take a download. */
export async function measureWheel(
  wheel: TargetWheel,
  { members }: ImageSubject,
  layers: LayerStore,
): Promise<SizedWheel & GroupedWheel> {
  const { distribution, name, size, isSource } = wheel;
  const isLocal = distribution.kind === "direct" && distribution.source.kind === "directory";
  const origin = !isLocal ? "remote" : members.length === 1 && members[0].name === name ? "project" : "local";
  // A build's size differs between machines.
  if (size !== undefined || isSource) return { ...wheel, origin, size: size ?? 0 };
  const sizeKey = (await digestOf(await wheel.identity())).slice(-16);
  return {
    ...wheel,
    origin,
    sizeKey,
    size: layers.recordedSize(sizeKey) ?? statIfExists((await wheel.file()).path)!.size,
  };
}

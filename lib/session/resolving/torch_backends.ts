import { isWheel } from "../../distribution/filename.ts";
import type { VersionListing } from "../../distribution/types.ts";
import type { IndexClient } from "../../index/client.ts";
import { backendNamedBy, TORCH_PACKAGES } from "../../index/torch/indexes.ts";
import type { Name } from "../../requirement/name.ts";
import { NoSolutionError } from "../../resolver/no_solution.ts";
import type { ResolveOptions } from "../../resolver/options.ts";
import type { PackageListings } from "../../resolver/provider.ts";
import type { Resolution } from "../../resolver/resolution.ts";
import { resolve } from "../../resolver/resolve.ts";
import type { Version } from "../../version/version.ts";

/**
 * Resolves under `--torch-backend auto`: with one backend after another until there is a solution, so that all of
 * PyTorch's packages are builds for the same one. The GPU is looked for only once one of them is needed.
 */
export async function resolveOnOneBackend(options: ResolveOptions, client: IndexClient): Promise<Resolution> {
  let order: Promise<readonly string[]> | undefined;
  const backends = () => order ??= client.torchBackends().then((allowed) => withSettledFirst(allowed, options));
  let failure: NoSolutionError | undefined;
  for (let turn = 0;; turn++) {
    const versions = (name: Name, index?: string) =>
      index === undefined && TORCH_PACKAGES.has(name)
        ? backends().then((all) => versionsFor(name, { client, all, backend: all[turn] }))
        : options.provider.versions(name, index);
    const backend = turn === 0 ? undefined : (await backends())[turn];
    // After the first turn, an installed build is one for another backend.
    const installed = options.installed?.filter((one) => !backend || (builtFor(one) ?? backend) === backend);
    try {
      const resolution = await resolve({ ...options, installed, provider: { ...options.provider, versions } });
      if (backend === "cpu" && resolution.packages.some(({ name }) => TORCH_PACKAGES.has(name))) {
        const message = "Using PyTorch's CPU build: no build for this machine's GPU fits the requirements";
        options.reporter?.({ type: "warning", message });
      }
      return resolution;
    } catch (error) {
      if (!(error instanceof NoSolutionError) || order === undefined) throw error;
      failure ??= error;
      const all = await order;
      if (turn < all.length - 1) continue;
      const tried = `That is for the PyTorch backend \`${all[0]}\`; ${all.slice(1).join(", ")} had no solution either`;
      throw all.length > 1
        ? new NoSolutionError({ ...failure.explanation, hints: [...failure.hints, tried] })
        : failure;
    }
  }
}

/** The backend that a local version such as `2.7.1+cu128` names. */
function builtFor({ name, version }: { name: Name; version: Version }): string | undefined {
  return TORCH_PACKAGES.has(name) ? backendNamedBy(`/${`${version}`.split("+")[1]}`) : undefined;
}

/** What is installed or already pinned stays, so the rest must match it. */
function withSettledFirst(allowed: readonly string[], { installed = [], preferences = [] }: ResolveOptions): string[] {
  const settled = [...installed.filter(({ upgrade }) => !upgrade), ...preferences].map(builtFor);
  return [...new Set([...allowed.filter((backend) => settled.includes(backend)), ...allowed])];
}

/** A backend's own files. One that lacks the package borrows what is built for no other GPU. */
async function versionsFor(
  name: Name,
  { client, all, backend }: { client: IndexClient; all: readonly string[]; backend: string },
): Promise<PackageListings> {
  const own = await client.torchVersions(name, [backend]);
  if (own.listings.some(({ flat }) => !flat)) return own;
  const gpus = all.filter((other) => other !== "cpu");
  const found = await client.torchVersions(name, [...gpus, "cpu"]);
  const usable = found.listings.filter((one) => one.flat || backendNamedBy(one.index) === "cpu" || isPortable(one));
  return { ...own, listings: usable };
}

/** Whether a listing has nothing that was compiled. */
function isPortable(listing: VersionListing): boolean {
  return Array.from({ length: listing.length }).every((_, at) =>
    listing.versionAt(at).local === undefined &&
    listing.filesAt(at).every(({ filename }) => !isWheel(filename) || filename.endsWith("-none-any.whl"))
  );
}

import type { DependencyLink } from "../../distribution/package_failure.ts";
import { isSourceTree } from "../lookup.ts";
import type { Lock } from "../model.ts";
import { reachOf, type ReachOptions } from "./select_packages.ts";

/** Who needs what in a selection of a lock's packages, so that a failure can be traced to the user's own needs. */
export function selectionLinks(lock: Lock, selection: ReachOptions): DependencyLink[] {
  return [...reachOf(lock, selection)].flatMap(([{ name: to }, { steps }]) =>
    [...steps.values()].map(({ owner, group, extra }) => {
      if (!owner) return { to };
      const { name, version, source } = owner;
      if (group) return { label: `${name}:${group}`, to };
      return {
        from: name,
        label: `${name}${extra ? `[${extra}]` : ""}${isSourceTree(source) ? "" : `==${version}`}`,
        to,
      };
    })
  );
}

import { KraitError } from "../../diagnostic/error.ts";
import { chooseBackends } from "../../index/torch/detect.ts";
import { backendNamedBy, TORCH_PACKAGES } from "../../index/torch/indexes.ts";
import type { SelectionOptions } from "../../project/selection.ts";
import { readStaticRequirements } from "../../project/static_metadata.ts";
import type { Workspace } from "../../project/workspace.ts";
import type { Name } from "../../requirement/name.ts";
import type { ConflictSet } from "../../requirement/types.ts";
import type { SessionBase } from "../../session/base.ts";

/** An extra or a group that takes PyTorch from one backend's index. */
interface TorchVariant {
  readonly kind: "extra" | "group";
  readonly package: Name;
  readonly name: Name;
  readonly backend: string;
}

/**
 * Applies `--torch-backend` to a project: of its conflicting extras or groups whose sources are PyTorch's indexes,
 * the one that fits is turned on, and the others off. One that the user named is left as it is.
 */
export async function withTorchSelection<T extends SelectionOptions>(
  session: SessionBase,
  workspace: Workspace,
  options: T,
  { forThisMachine = true }: { forThisMachine?: boolean } = {},
): Promise<T> {
  const request = session.settings.torchBackend;
  if (request === undefined || options.onlyGroups?.length) return options;
  // A variable or a setting may be meant for the pip interface alone, so only the flag must find something.
  const byFlag = session.sources.flags?.torchBackend !== undefined;
  const variants = selectedMembers(workspace, options).flatMap((member) => variantsOf(workspace, member));
  const choices = workspace.conflicts.map((set) => ({ set, offered: variantsIn(set, variants) }))
    .filter(({ offered }) => offered.length > 0);
  if (choices.length === 0 && byFlag) {
    const message =
      "`--torch-backend` has no effect: no conflicting extra or group takes PyTorch from a backend's index";
    session.reporter({ type: "warning", message });
  }
  let backends: readonly string[] | undefined;
  for (const { set, offered } of choices) {
    if (set.some((item) => item.kind !== "project" && isIn(item, options.extras, options.groups))) continue;
    if (request === "auto" && !forThisMachine) {
      throw new KraitError(
        "The PyTorch backend cannot be `auto` here: this machine's GPU says nothing of the target's",
        {
          hints: [
            `Name it with \`--torch-backend\`: ${[...new Set(offered.map(({ backend }) => backend))].join(", ")}`,
          ],
        },
      );
    }
    backends ??= await chooseBackends(request, session);
    const allowed = offered.filter((variant) => !isIn(variant, options.noExtras, options.noGroups));
    const [chosen] = backends.flatMap((backend) => allowed.filter((variant) => variant.backend === backend));
    if (chosen !== undefined) {
      const message = `Using ${chosen.kind} \`${chosen.name}\` for the PyTorch backend \`${chosen.backend}\``;
      session.reporter({ type: "status", message });
      options = turnOn(options, chosen, offered);
    } else if (allowed.length > 0) {
      const message = `No extra or group fits \`--torch-backend ${request}\`: the project offers ` +
        allowed.map(({ name, backend }) => `\`${name}\` (${backend})`).join(", ");
      if (byFlag) throw new KraitError(message, { hints: ["`krait torch` lists the backends that fit this machine"] });
      session.reporter({ type: "warning", message });
    }
  }
  return options;
}

function selectedMembers(workspace: Workspace, { packages, allPackages }: SelectionOptions): readonly Name[] {
  if (packages?.length) return packages;
  return allPackages || !workspace.current ? [...workspace.members.keys()] : [workspace.current.name];
}

function variantsOf(workspace: Workspace, name: Name): TorchVariant[] {
  const member = workspace.members.get(name);
  const metadata = member && (member.locked ?? readStaticRequirements(member.root, { workspace }));
  const requirements = [...metadata?.requiresDist ?? [], ...[...metadata?.dependencyGroups?.values() ?? []].flat()];
  return requirements.flatMap(({ name, index, conflict }) => {
    const backend = index !== undefined && TORCH_PACKAGES.has(name) ? backendNamedBy(index) : undefined;
    return backend !== undefined && conflict && conflict.kind !== "project" ? [{ ...conflict, backend }] : [];
  });
}

function variantsIn(set: ConflictSet, variants: readonly TorchVariant[]): TorchVariant[] {
  return set.flatMap((item) => {
    const own = variants.filter(({ kind, name, package: owner }) =>
      item.kind === kind && item.name === name && item.package === owner
    );
    // A GPU extra often falls back on the CPU index where there is no such GPU, as on macOS.
    return own.find(({ backend }) => backend !== "cpu") ?? own.slice(0, 1);
  });
}

function isIn(item: Pick<TorchVariant, "kind" | "name">, extras: readonly Name[] = [], groups: readonly Name[] = []) {
  return (item.kind === "extra" ? extras : groups).includes(item.name);
}

function turnOn<T extends SelectionOptions>(options: T, chosen: TorchVariant, offered: readonly TorchVariant[]): T {
  const others = offered.filter(({ kind, name }) => kind !== chosen.kind || name !== chosen.name);
  const plus = (names: readonly Name[] = [], kind: string, variants: readonly TorchVariant[]) => [
    ...names,
    ...variants.filter((variant) => variant.kind === kind).map(({ name }) => name),
  ];
  return {
    ...options,
    extras: plus(options.extras, "extra", [chosen]),
    groups: plus(options.groups, "group", [chosen]),
    noExtras: plus(options.noExtras, "extra", others),
    noGroups: plus(options.noGroups, "group", others),
  };
}

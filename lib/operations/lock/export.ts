import { type PackageSelection, selects } from "../../distribution/types.ts";
import { searchOrder } from "../../index/search_order.ts";
import { PYPI_URL } from "../../index/types.ts";
import { formatCycloneDx } from "../../lock/export/cyclonedx.ts";
import { exportedPackages } from "../../lock/export/exported_packages.ts";
import { formatRequirementsExport } from "../../lock/export/requirements.ts";
import { pylockFromLock } from "../../lock/pylock/write.ts";
import type { SelectionOptions } from "../../project/selection.ts";
import { withSshUsers, withVariableNames } from "../../project/url_variables.ts";
import type { Name } from "../../requirement/name.ts";
import { withoutCredentials } from "../../requirement/source.ts";
import type { Session } from "../../session/session.ts";
import { statIfExists } from "../../system/files.ts";
import { lockProject } from "./lock.ts";
import type { LockOptions } from "./options.ts";
import { type FilterOptions, packageFilter, selectionIn } from "./package_filter.ts";

/** What to export, and how. */
export interface ExportOptions
  extends Pick<LockOptions, "workspace" | "mode" | "flag">, Omit<FilterOptions, "packages"> {
  /** Default: `requirements.txt`. */
  readonly format?: "requirements.txt" | "pylock.toml" | "cyclonedx1.5";
  /** The members, extras and groups. */
  readonly selection?: SelectionOptions;
  /** Packages to leave out, with whatever only they need. */
  readonly prune?: readonly Name[];
  /** Editable packages to export as regular ones. */
  readonly noEditable?: PackageSelection;
  /** Whether a requirements file has hashes. Default: true. */
  readonly hashes?: boolean;
  /** Whether a requirements file has `# via` comments. Default: true. */
  readonly annotate?: boolean;
  /** Whether a requirements file names the configured indexes. */
  readonly emitIndexUrl?: boolean;
  /** Whether a requirements file names the `--find-links` locations. */
  readonly emitFindLinks?: boolean;
  /** The folder that a `pylock.toml` goes in, which its paths are relative to. Default: the workspace's root. */
  readonly directory?: string;
}

/** A workspace's lock, brought up to date first, as the text of a requirements file, a `pylock.toml` or a bill of materials. */
export async function exportProject(session: Session, options: ExportOptions): Promise<string> {
  const { workspace, flag, hashes = true, annotate = true } = options;
  const { root } = workspace;
  // A script gets a lock file only when asked to.
  const isUnlockedScript = workspace.script !== undefined && !statIfExists(workspace.lockPath);
  const mode = isUnlockedScript && (options.mode ?? "write") === "write" ? "dry-run" : options.mode;
  const { lock } = await lockProject(session, { workspace, mode, flag });
  const selection = selectionIn(lock, workspace, options.selection);
  const isBill = options.format === "cyclonedx1.5";
  const packages = exportedPackages(lock, {
    ...selection,
    withVirtual: isBill,
    allowConflicts: isBill,
    prune: new Set(options.prune),
    isKept: packageFilter(lock, workspace, { ...options, packages: options.selection?.packages }),
    mayBeEditable: (name) => !selects(options.noEditable, name),
  });
  if (isBill) {
    const allPackages = options.selection?.allPackages ?? false;
    return formatCycloneDx(lock, packages, {
      members: selection.members,
      allPackages,
      hashes,
      id: crypto.randomUUID(),
      time: new Date(),
    });
  }
  if (options.format === "pylock.toml") {
    const { withLockedHashes } = await import("../../session/metadata/file_hashes.ts");
    const text = pylockFromLock(await withLockedHashes(session, packages, root), {
      root,
      directory: options.directory ?? root,
      requiresPython: lock.requiresPython,
      environments: lock.environments,
    });
    return withSshUsers(text, workspace);
  }
  const text = withVariableNames(formatRequirementsExport(packages, { root, hashes, annotate }), workspace);
  return indexLines(session, options) + withSshUsers(text, workspace);
}

function indexLines({ settings, reporter }: Session, { emitIndexUrl, emitFindLinks }: ExportOptions): string {
  const spelling = (index: { readonly url: string }) =>
    withoutCredentials("given" in index ? String(index.given) : index.url);
  const lines: string[] = [];
  if (emitIndexUrl && !settings.noIndex) {
    const main = settings.indexes.find((index) => index.default) ?? { url: PYPI_URL };
    const explicit = settings.indexes.filter((index) => index.explicit);
    const others = [...searchOrder(settings.indexes), ...explicit].filter(({ url }) => url !== main.url);
    lines.push(`--index-url ${spelling(main)}`);
    // pip reads a flat index only as `--find-links`.
    lines.push(
      ...others.map((index) => `${index.format === "flat" ? "--find-links" : "--extra-index-url"} ${spelling(index)}`),
    );
    if (explicit.length > 0) {
      const message =
        "A requirements file cannot tie a package to an index, so explicit indexes apply to every package in it";
      reporter({ type: "warning", message });
    }
  }
  if (emitFindLinks) {
    lines.push(
      ...settings.findLinks.map((url) =>
        `--find-links ${withoutCredentials(settings.findLinksAsGiven.get(url) ?? url)}`
      ),
    );
  }
  return lines.length > 0 ? `${[...new Set(lines)].join("\n")}\n\n` : "";
}

/**
 * The user's files that go into an image or a bundle as they are. Start at {@link projectFiles}.
 *
 * @module
 */
import { KraitError } from "../../diagnostic/error.ts";
import type { Reporter } from "../../diagnostic/reporter.ts";
import { isAbsolutePath, relativePath, resolvePath } from "../../requirement/portable_path.ts";
import type { PackedEntry } from "../../system/archive/packed_entry.ts";
import { listDirectory, lstatIfExists, onFile, realPath, statIfExists, statIfVisible } from "../../system/files.ts";
import { posix } from "../../system/path.ts";
import { ancestorsOf, HOST_OS, isInside } from "../../system/platform.ts";
import type { Workspace, WorkspaceMember } from "../workspace.ts";
import { isOutputArchive, OUTPUT_MARKERS } from "./earlier_outputs.ts";
import { type IgnoreRules, readDockerIgnore, readGitIgnore } from "./ignore_rules.ts";

/** Where files go, and what to leave out besides. */
export interface Shipment {
  /** The path that the folder or the file gets in the archive. */
  readonly destination: string;
  /** Absolute paths, such as that of the output itself. */
  readonly excluded: readonly string[];
  readonly reporter: Reporter;
  /** Whether a link is replaced by what it leads to. */
  readonly followLinks?: boolean;
}

/** Secrets, and what differs between two checkouts of one commit. */
const NEVER_SHIPPED = /^(?:\.env(?:\.(?!(?:example|sample|template)$).*)?|\.git|\.venv|__pycache__|\.DS_Store)$/;
/** A folder with one of these is a virtual environment, a cache, an image or a bundle. */
const MARKERS = ["pyvenv.cfg", "CACHEDIR.TAG", ...OUTPUT_MARKERS];

/** A member's files, less other members, and less what a `.gitignore` or a `.dockerignore` names. */
export function projectFiles(workspace: Workspace, { root }: WorkspaceMember, shipment: Shipment): PackedEntry[] {
  const above: string[] = [];
  for (let folder = root; folder !== resolvePath(folder, "..");) above.unshift(folder = resolvePath(folder, ".."));
  // Rules from outside the repository are this machine's, and a `.gitignore` that names the member itself is not meant for it.
  const top = [...above, root].findLast((folder) => lstatIfExists(`${folder}/.git`)) ?? workspace.root;
  const isOutside = (rules: IgnoreRules | undefined) => rules && !rules.verdict(root, true) ? [rules] : [];
  const git = above.filter((folder) => folder.length >= top.length).flatMap((folder) =>
    isOutside(readGitIgnore(folder))
  );
  const own = readDockerIgnore(root);
  const docker = own ?? (above.includes(workspace.root) ? isOutside(readDockerIgnore(workspace.root))[0] : undefined);
  const members = [...workspace.members.values()].map((member) => member.root).filter((other) => other !== root);
  return entriesBelow(root, { ...shipment, excluded: [...shipment.excluded, ...members] }, { git, docker });
}

/** A file or a folder that the user has named. No ignore file applies to it. */
export function namedFiles(source: string, shipment: Shipment): PackedEntry[] {
  const info = statIfExists(source);
  if (!info) throw new KraitError(`\`${source}\` cannot be copied: it does not exist`, { hints: ["Check its path"] });
  if (info.isDirectory) return entriesBelow(resolvePath(realPath(source), "."), shipment);
  const { destination } = shipment;
  return [fileEntry(source, destination.endsWith("/") ? destination + posix.basename(source) : destination, info)];
}

function entriesBelow(
  root: string,
  shipment: Shipment,
  ignoring?: { git: IgnoreRules[]; docker?: IgnoreRules },
): PackedEntry[] {
  const { docker } = ignoring ?? {};
  const excluded = new Set(shipment.excluded.map((path) => resolvePath(path, ".")));
  const walk = (folder: string, inherited: readonly IgnoreRules[]): PackedEntry[] => {
    const listed = listDirectory(folder);
    if (folder !== root && listed.some(({ name }) => MARKERS.includes(name))) return [];
    const own = ignoring && readGitIgnore(folder);
    const git = own ? [own, ...inherited] : inherited;
    const entries = listed.flatMap((listing): PackedEntry[] => {
      const { name } = listing, source = `${folder}/${name}`;
      if (NEVER_SHIPPED.test(name) || excluded.has(source)) return [];
      const reached = listing.isSymlink && shipment.followLinks ? statIfVisible(source) : undefined;
      const { isDirectory, isFile } = reached ?? listing;
      // The nearest file that names a path decides.
      if (git.map((rules) => rules.verdict(source, isDirectory)).find((verdict) => verdict !== undefined)) return [];
      const isIgnored = docker?.verdict(source, isDirectory);
      if (isIgnored && !(isDirectory && docker!.mayKeepBelow!(source))) return [];
      if (listing.isSymlink && shipment.followLinks && (!reached || leadsBack(source))) {
        const message = `\`${source}\` is left out, since it links to ${reached ? "a folder above it" : "nothing"}`;
        shipment.reporter({ type: "warning", message });
        return [];
      }
      if (isDirectory) return walk(source, git);
      if (isFile && isOutputArchive(source)) return [];
      return leafEntry(source, root, shipment);
    });
    // A folder that only holds what is left out would be missing from another checkout.
    const isEmpty = listed.length === 0 && !docker?.verdict(folder, true);
    return isEmpty ? [{ kind: "folder", path: destinationOf(folder, root, shipment), mode: 0o755 }] : entries;
  };
  return walk(root, ignoring?.git.toReversed() ?? []);
}

/** Whether following a link would reach that link again. */
function leadsBack(link: string): boolean {
  const reached = realPath(link);
  return [...ancestorsOf(posix.dirname(link))].some((folder) => isInside(realPath(folder), reached));
}

function destinationOf(source: string, root: string, { destination }: Shipment): string {
  return posix.join(destination, relativePath(root, source));
}

function leafEntry(source: string, root: string, shipment: Shipment): PackedEntry[] {
  const [info, path] = [
    (shipment.followLinks ? statIfExists : lstatIfExists)(source),
    destinationOf(source, root, shipment),
  ];
  if (info?.isFile) return [fileEntry(source, path, info)];
  if (!info?.isSymlink) return [];
  const written = onFile("read", source, () => Deno.readLinkSync(source));
  const [folder, reached] = [resolvePath(source, ".."), resolvePath(resolvePath(source, ".."), written)];
  const staysInside = `${reached}/`.startsWith(`${root}/`);
  if (!staysInside) {
    const message =
      `\`${source}\` links to \`${written}\`, outside the folder that is copied, so only the link is taken`;
    shipment.reporter({ type: "warning", message });
  }
  const target = staysInside && isAbsolutePath(written) ? relativePath(folder, reached) || "." : written;
  return [{ kind: "link", path, mode: 0o777, target: HOST_OS === "windows" ? target.replaceAll("\\", "/") : target }];
}

/** Only the owner's bit counts, since a umask may clear the others. */
function fileEntry(file: string, path: string, { size, mode }: Deno.FileInfo): PackedEntry {
  return { kind: "file", path, mode: (mode ?? 0) & 0o100 ? 0o755 : 0o644, content: { file, size } };
}

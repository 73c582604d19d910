/**
 * The user's files that go into an image or a bundle as they are. Start at {@link projectFiles}.
 *
 * @module
 */
import { KraitError } from "../../diagnostic/error.ts";
import type { Reporter } from "../../diagnostic/reporter.ts";
import { isAbsolutePath, relativePath, resolvePath } from "../../requirement/portable_path.ts";
import type { PackedEntry } from "../../system/archive/packed_entry.ts";
import { listDirectory, lstatIfExists, onFile, realPath, statIfExists } from "../../system/files.ts";
import { posix } from "../../system/path.ts";
import { HOST_OS } from "../../system/platform.ts";
import type { Workspace, WorkspaceMember } from "../workspace.ts";
import { type IgnoreRules, readDockerIgnore, readGitIgnore } from "./ignore_rules.ts";

/** Where files go, and what to leave out besides. */
export interface Shipment {
  /** The path that the folder or the file gets in the archive. */
  readonly destination: string;
  /** Absolute paths, such as that of the output itself. */
  readonly excluded: readonly string[];
  readonly reporter: Reporter;
}

/** Secrets, and what differs between two checkouts of one commit. */
const NEVER_SHIPPED = /^(?:\.env(?:\.(?!(?:example|sample|template)$).*)?|\.git|\.venv|__pycache__|\.DS_Store)$/;
/** A folder with one of these is a virtual environment, a cache or an image. */
const MARKERS = ["pyvenv.cfg", "CACHEDIR.TAG", "oci-layout"];

/** The name in the first header of an archive of an image. */
const IMAGE_START = "blobs/\0";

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
    const entries = listed.flatMap(({ name, isDirectory }): PackedEntry[] => {
      const source = `${folder}/${name}`;
      if (NEVER_SHIPPED.test(name) || excluded.has(source)) return [];
      // The nearest file that names a path decides.
      if (git.map((rules) => rules.verdict(source, isDirectory)).find((verdict) => verdict !== undefined)) return [];
      const isIgnored = docker?.verdict(source, isDirectory);
      if (isDirectory) return isIgnored && !docker!.mayKeepBelow!(source) ? [] : walk(source, git);
      return isIgnored || isImageArchive(source) ? [] : leafEntry(source, root, shipment);
    });
    // A folder that only holds what is left out would be missing from another checkout.
    const isEmpty = listed.length === 0 && !docker?.verdict(folder, true);
    return isEmpty ? [{ kind: "folder", path: destinationOf(folder, root, shipment), mode: 0o755 }] : entries;
  };
  return walk(root, ignoring?.git.toReversed() ?? []);
}

/** An earlier build's output would otherwise end up in each later one. */
function isImageArchive(path: string): boolean {
  if (!path.endsWith(".tar") || !lstatIfExists(path)?.isFile) return false;
  using file = onFile("read", path, () => Deno.openSync(path));
  const start = new Uint8Array(IMAGE_START.length);
  return file.readSync(start) !== null && new TextDecoder().decode(start) === IMAGE_START;
}

function destinationOf(source: string, root: string, { destination }: Shipment): string {
  return posix.join(destination, relativePath(root, source));
}

function leafEntry(source: string, root: string, shipment: Shipment): PackedEntry[] {
  const [info, path] = [lstatIfExists(source), destinationOf(source, root, shipment)];
  if (info?.isFile) return [fileEntry(source, path, info)];
  if (!info?.isSymlink) return [];
  const written = onFile("read", source, () => Deno.readLinkSync(source));
  const [folder, reached] = [resolvePath(source, ".."), resolvePath(resolvePath(source, ".."), written)];
  const isInside = `${reached}/`.startsWith(`${root}/`);
  if (!isInside) {
    const message =
      `\`${source}\` links to \`${written}\`, outside the folder that is copied, so only the link is taken`;
    shipment.reporter({ type: "warning", message });
  }
  const target = isInside && isAbsolutePath(written) ? relativePath(folder, reached) || "." : written;
  return [{ kind: "link", path, mode: 0o777, target: HOST_OS === "windows" ? target.replaceAll("\\", "/") : target }];
}

/** Only the owner's bit counts, since a umask may clear the others. */
function fileEntry(file: string, path: string, { size, mode }: Deno.FileInfo): PackedEntry {
  return { kind: "file", path, mode: (mode ?? 0) & 0o100 ? 0o755 : 0o644, content: { file, size } };
}

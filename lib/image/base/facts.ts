import { ignoringFailure, KraitError } from "../../diagnostic/error.ts";
import type { Reporter } from "../../diagnostic/reporter.ts";
import type { Name } from "../../requirement/name.ts";
import type { Access, FileContent } from "../../system/archive/packed_entry.ts";
import { posix } from "../../system/path.ts";
import type { BlobCache } from "../blob_cache.ts";
import { ENVIRONMENT, variablesOf } from "../configuration.ts";
import { type Annotations, digestOf } from "../manifest.ts";
import type { Image } from "../source.ts";
import { FileTree } from "./file_tree.ts";
import { findLibc, findPython, type ImageLibc, type ImagePython } from "./find_python.ts";
import { borrowable, type BorrowablePackage, packagesIn, SHARED_LIBRARY, type SurveyedPackage } from "./packages.ts";

/** What a build must know of its base's files. It is recorded in the manifest, so that no other machine scans again. */
export interface BaseFacts {
  readonly python?: ImagePython;
  readonly libc?: ImageLibc;
  /** The names of its shared libraries; absent if the base was not scanned. */
  readonly libraries?: readonly string[];
  /** Its user as numbers, unless that is root. */
  readonly user?: string;
  /** By path from the root: the real path of each link to a folder, and each folder that is not root's with mode 755. */
  readonly folders: Readonly<Record<string, string | Access>>;
  /** By path from the root: the highest of its other folders. Absent if the base was not scanned. */
  readonly plainFolders?: readonly string[];
  /** Whether it has an {@link ENVIRONMENT} of its own. */
  readonly hasEnvironment?: boolean;
  /** The packages that were asked for, and those of them and of their dependencies that it has. */
  readonly system?: { readonly asked: readonly Name[]; readonly packages: readonly BorrowablePackage[] };
}

/** All that a scan finds, which the cache keeps. */
type Survey = BaseFacts & { readonly packages: readonly SurveyedPackage[] };

/** Where facts may come from. */
export interface FactsContext {
  readonly blobs: BlobCache;
  /** Images that were built before, perhaps on this base. */
  readonly previous: readonly Image[];
  readonly reporter: Reporter;
  readonly signal?: AbortSignal;
}

/** Raise the number when {@link BaseFacts} or the way to find them changes. */
const FACTS_ANNOTATION = "dev.krait.base.facts.v2";
const BASE_ANNOTATION = "org.opencontainers.image.base.digest";
/** A base can have thousands of folders of either kind, and the manifest must stay small. */
const MOST_FOLDERS = 400;
/** Nothing is copied to these, and no program finds a library there. */
const IRRELEVANT = /-packages\/|^\/(?:proc|sys|dev|usr\/share\/(?:doc|zoneinfo))\//;

/** What a base holds, from an earlier image, the cache, or else its layers. `asked` names the system packages. */
export async function learnBase(base: Image, asked: readonly Name[], context: FactsContext): Promise<BaseFacts> {
  for (const { manifest: { annotations = {} } } of context.previous) {
    if (annotations[BASE_ANNOTATION] !== base.digest) continue;
    const { system, ...facts }: BaseFacts = Object(ignoringFailure(() => JSON.parse(annotations[FACTS_ANNOTATION])));
    if (facts.folders && asked.length === 0) return facts;
    if (facts.folders && `${system?.asked}` === `${asked}`) return { ...facts, system };
  }
  const key = await digestOf(FACTS_ANNOTATION + base.digest);
  let known = context.blobs.readNote<Survey>("base", key);
  if (!known) context.blobs.writeNote("base", key, known = await survey(base, context));
  const { packages, ...facts } = known;
  return asked.length === 0 ? facts : { ...facts, system: { asked, packages: borrowable(packages, asked) } };
}

/** The annotations from which {@link learnBase} reads. */
export function baseAnnotations(base: Image, facts: BaseFacts): Annotations {
  return { [BASE_ANNOTATION]: base.digest, ...facts.libraries && { [FACTS_ANNOTATION]: JSON.stringify(facts) } };
}

async function survey({ source, manifest, configuration }: Image, { reporter, signal }: FactsContext): Promise<Survey> {
  reporter({ type: "status", message: `Reading the files of \`${source.label}\`` });
  const { scanLayer } = await import("./scan_layer.ts");
  const layers = await Promise.all(manifest.layers.map(async (layer) => {
    if (!/\btar\b/.test(layer.mediaType) || layer.mediaType.endsWith("+encrypted")) {
      throw new KraitError(`\`${source.label}\` has a layer of type \`${layer.mediaType}\`, which krait cannot read`);
    }
    return await scanLayer(await source.obtain(layer) as FileContent, source.label, signal);
  }));
  const tree = new FileTree();
  for (const entries of layers) tree.apply(entries);
  const { python, sites = [] } = findPython(tree, variablesOf(configuration.config)) ?? {};
  const system = [...tree.walk()].filter(([path]) => !IRRELEVANT.test(path));
  const folders = system.flatMap(
    ([path, { children, target, mode, uid = 0, gid = 0 }]): [string, string | Access][] => {
      if (target !== undefined) return tree.at(path)?.children ? [[path.slice(1), tree.realPath(path).slice(1)]] : [];
      return children && (mode !== 0o755 || uid !== 0 || gid !== 0) ? [[path.slice(1), { mode, uid, gid }]] : [];
    },
  );
  const plain = system.flatMap(([path, { children }]) => children ? [path.slice(1)] : []);
  const unusual = new Map(folders);
  const libraries = system.map(([path]) => posix.basename(path)).filter((name) => SHARED_LIBRARY.test(name));
  return {
    python,
    libc: findLibc(tree, python),
    libraries: [...new Set(libraries)].sort(),
    user: numericUser(configuration.config?.User ?? "", tree.at("/etc/passwd")?.note?.text ?? ""),
    folders: Object.fromEntries(highest(unusual.keys()).map((path) => [path, unusual.get(path)!])),
    plainFolders: highest(plain.filter((path) => !unusual.has(path))),
    hasEnvironment: tree.list(ENVIRONMENT).length > 0,
    packages: packagesIn(tree, sites),
  };
}

function highest(folders: Iterable<string>): string[] {
  const depth = (path: string) => path.split("/").length;
  return [...folders].sort((left, right) => depth(left) - depth(right)).slice(0, MOST_FOLDERS);
}

/** Kubernetes cannot tell that a user with a name is not root. */
function numericUser(user: string, passwd: string): string | undefined {
  const [name, group = ""] = user.split(":");
  const account = passwd.split("\n").map((line) => line.split(":")).find((fields) => fields[0] === name);
  if (/^\d+$/.test(name)) return Number(name) === 0 ? undefined : user;
  return Number(account?.[2]) > 0 ? `${account![2]}:${/^\d+$/.test(group) ? group : account![3]}` : undefined;
}

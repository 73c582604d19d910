import { KraitError } from "../../diagnostic/error.ts";
import { isWheel, parseSourceFilename, parseWheelFilename } from "../../distribution/filename.ts";
import type { Distribution } from "../../distribution/types.ts";
import type { MarkerEnvironment } from "../../marker/environment.ts";
import { Marker } from "../../marker/marker.ts";
import { parseMarker } from "../../marker/parse.ts";
import { HASH_ALGORITHMS } from "../../requirement/hash_algorithms.ts";
import { type Name, parseName } from "../../requirement/name.ts";
import { pathToUrl, resolvePath, urlToPath } from "../../requirement/portable_path.ts";
import type { GitSource } from "../../requirement/types.ts";
import { readToml, type TableReader } from "../../toml/table_reader.ts";
import { allowsPython } from "../../version/requires_python.ts";
import { formatSpecifiers, parseSpecifiers, type Specifiers } from "../../version/specifier.ts";
import { parseVersion, tryParseVersion } from "../../version/version.ts";
import { NO_DEPENDENCIES } from "../lookup.ts";
import type { LockedFile, LockedPackage } from "../model.ts";
import { type FileChoice, lockedDistribution } from "../selection/distributions.ts";
import { filenameOfUrl, lockSource } from "../source.ts";

/** How to install from a `pylock.toml`. */
export interface PylockChoice extends Omit<FileChoice, "root"> {
  /** The file's name, for errors. */
  readonly file: string;
  /** What its relative paths start from: its folder, absolute and with forward slashes, or its own URL. */
  readonly base: string;
  readonly environment: MarkerEnvironment;
  /** The extras to turn on. */
  readonly extras?: readonly Name[];
  /** The groups to turn on, besides the file's `default-groups`. */
  readonly groups?: readonly Name[];
  /** The size in bytes of a file on disk, to check the recorded one against. */
  sizeOf?(path: string): number | undefined;
}

const DIRECT_KEYS = ["vcs", "directory", "archive"];

/** What a `pylock.toml` (PEP 751) installs in one environment. Each archive has its strongest hash. */
export function readPylock(text: string, choice: PylockChoice): Distribution[] {
  const document = readToml(text, choice.file);
  const version = document.require("lock-version");
  if (version.parsed(parseVersion).release[0] !== 1) throw version.mismatch("`1.0`, or a later `1.x`");
  const extras = new Set(chosen(document, "extras", choice.extras));
  const defaults = document.parsedList("default-groups", parseName) ?? [];
  const groups = new Set([...defaults, ...chosen(document, "dependency-groups", choice.groups, defaults)]);
  const holds = (marker: Marker) => marker.evaluate(choice.environment, extras, groups);
  checkPython(document.parsed("requires-python", parseSpecifiers), `\`${choice.file}\``, choice);
  const environments = document.parsedList("environments", parseMarker) ?? [];
  if (environments.length > 0 && !environments.some(holds)) {
    const listed = environments.map((marker) => `\`${marker}\``).join(", ");
    throw new KraitError(`The current platform is not among the environments of \`${choice.file}\`: ${listed}`);
  }
  const names = new Set<Name>();
  return document.require("packages").array().map((value) => value.table()).flatMap((table) => {
    if (!holds(table.parsed("marker", parseMarker) ?? Marker.TRUE)) return [];
    const name = table.require("name").parsed(parseName);
    if (names.has(name)) throw table.error(`is a second entry for \`${name}\` that applies to this environment`);
    names.add(name);
    checkPython(table.parsed("requires-python", parseSpecifiers), `\`${name}\` in \`${choice.file}\``, choice);
    const locked = readPackage(table, name, choice.base);
    const distribution = lockedDistribution(locked, { ...choice, root: "/" });
    const file = distribution.kind === "registry"
      ? [locked.sdist, ...locked.wheels].find((one) => one?.filename === distribution.file.filename)
      : locked.sdist ?? locked.wheels.at(0);
    if (file && !file.hash) {
      throw table.error(`has no \`hashes\` for \`${file.filename}\`, which PEP 751 requires of every file`, [
        "Add them, or write the file again with `krait export` or `krait pip compile`, which hash what an index does not",
      ]);
    }
    if (file?.size === undefined) return distribution;
    // A download is measured when it arrives.
    if (!file.url?.startsWith("file:")) return { ...distribution, requiredSize: file.size };
    const actual = choice.sizeOf?.(urlToPath(file.url)) ?? file.size;
    if (actual === file.size) return distribution;
    throw table.error(`gives \`${file.filename}\` a size of ${file.size} bytes, but the file has ${actual}`, [
      "If you trust the file, export the lock again",
    ]);
  });
}

function chosen(
  document: TableReader,
  key: string,
  asked: readonly Name[] = [],
  also: readonly Name[] = [],
): readonly Name[] {
  const offered = [...document.parsedList(key, parseName) ?? [], ...also];
  const unknown = asked.find((name) => !offered.includes(name));
  if (unknown === undefined) return asked;
  throw new KraitError(`\`${unknown}\` is not among the \`${key}\` of \`${document.file}\``, {
    hints: offered.length > 0 ? [`Choose from: ${offered.join(", ")}`] : [],
  });
}

function checkPython(required: Specifiers | undefined, owner: string, { environment }: PylockChoice): void {
  const python = tryParseVersion(environment.python_full_version);
  if (!required || !python || allowsPython(required, python)) return;
  throw new KraitError(
    `The requested interpreter resolved to Python ${python}, which is incompatible with the Python requirement of ` +
      `${owner}: \`${formatSpecifiers(required, ", ")}\``,
    { hints: ["Choose another interpreter with `--python`"] },
  );
}

function readPackage(table: TableReader, name: Name, base: string): LockedPackage {
  const keys = [...DIRECT_KEYS, "sdist", "wheels"].filter((key) => table.has(key));
  if (keys.length === 0) {
    throw table.error(
      `(\`${name}\`) must include one of: \`wheels\`, \`directory\`, \`archive\`, \`sdist\`, or \`vcs\``,
    );
  }
  if (keys.length > 1 && DIRECT_KEYS.includes(keys[0])) {
    throw table.error(`(\`${name}\`) includes both \`${keys[0]}\` and \`${keys[1]}\`, but may have only one source`);
  }
  const origin = DIRECT_KEYS.includes(keys[0])
    ? readDirect(keys[0], table.require(keys[0]).table(), base)
    : readFiles(table, base);
  const version = table.parsed("version", parseVersion) ??
    (parseWheelFilename(origin.wheels[0]?.filename ?? "") ?? parseSourceFilename(origin.sdist?.filename ?? "", name))
      ?.version;
  if (!version && origin.source.kind === "registry") {
    throw table.error(`(\`${name}\`) is missing the field \`version\``);
  }
  checkFileNames(table, { name, version, ...origin });
  return { name, version, ...origin, ...NO_DEPENDENCIES };
}

/** An entry's files must be of the package and the version that it names. */
function checkFileNames(
  table: TableReader,
  { name, version, source, sdist, wheels }: Origin & Pick<LockedPackage, "name" | "version">,
): void {
  const named = [
    ...wheels.map(({ filename }) => ({ filename, parsed: parseWheelFilename(filename) })),
    // An archive at a URL may have any name.
    ...sdist && source.kind === "registry"
      ? [{
        filename: sdist.filename,
        parsed: parseSourceFilename(sdist.filename, name) ?? parseSourceFilename(sdist.filename),
      }]
      : [],
  ];
  for (const { filename, parsed } of named) {
    if (
      !parsed ||
      (parsed.name === name &&
        (!version || [parsed.version, parsed.version.withoutLocal()].some((one) => one.equals(version))))
    ) continue;
    throw table.error(`is for \`${name}${version ? `==${version}` : ""}\`, but has the file \`${filename}\``, [
      "Correct the entry, or export the file again",
    ]);
  }
}

type Origin = Pick<LockedPackage, "source" | "sdist" | "wheels">;

function readFiles(table: TableReader, base: string): Origin {
  const sdist = table.has("sdist") ? readFile(table.require("sdist").table(), base) : undefined;
  const wheels = (table.tables("wheels") ?? []).map((entry) => {
    const wheel = readFile(entry, base);
    if (parseWheelFilename(wheel.filename)) return wheel;
    throw entry.error(`names \`${wheel.filename}\`, which is not a wheel`);
  });
  // With no index named, the folder that the files are in stands for it.
  const location = table.string("index") ?? (wheels[0] ?? sdist)?.url?.replace(/\/[^/]*$/, "") ?? "";
  return { source: { kind: "registry", location }, sdist, wheels };
}

function readDirect(key: string, table: TableReader, base: string): Origin {
  const subdirectory = table.string("subdirectory");
  if (key === "vcs") {
    table.require("type").choice(["git"]);
    const commit = table.require("commit-id").string();
    if (!/^[a-f\d]{40,64}$/i.test(commit)) throw table.require("commit-id").mismatch("the full hash of a commit");
    const reference = { kind: "rev", name: table.string("requested-revision") ?? commit } as const;
    const source: GitSource = { kind: "git", repository: urlOf(table, base), reference, commit, subdirectory };
    return { source: lockSource(source, "/"), wheels: [] };
  }
  const url = urlOf(table, base).replace(/#.*/s, "");
  const path = url.startsWith("file:") ? urlToPath(url) : undefined;
  if (key === "directory") {
    if (!path) throw table.error("is a folder, which a lock on the web cannot refer to");
    const kind = table.boolean("editable") ? "editable" : "directory";
    return { source: { kind, location: resolvePath(path, subdirectory ?? ".") }, wheels: [] };
  }
  const file = readFile(table, base);
  const source = path && !subdirectory
    ? { kind: "path", location: path } as const
    : { kind: "url", location: url, subdirectory } as const;
  return isWheel(file.filename) ? { source, wheels: [file] } : { source, sdist: file, wheels: [] };
}

function urlOf(table: TableReader, base: string): string {
  const [path, url] = [table.string("path"), table.string("url")];
  const isRemote = /^https?:/i.test(base);
  if (path !== undefined && !isRemote) return pathToUrl(resolvePath(base, path));
  const parsed = URL.parse(url ?? path ?? "", url === undefined && path !== undefined ? base : undefined);
  if (parsed) return url ?? parsed.href;
  throw url === undefined ? table.error("must have a `url` or a `path`") : table.require("url").mismatch("a URL");
}

function readFile(table: TableReader, base: string): LockedFile {
  const url = urlOf(table, base);
  const hashes = new Map(table.table("hashes")?.entries().map(([key, value]) => [key.toLowerCase(), value.string()]));
  const algorithm = HASH_ALGORITHMS.find((known) => hashes.has(known));
  if (!algorithm && hashes.size > 0) {
    throw table.require("hashes").error(`must have one of ${HASH_ALGORITHMS.join(", ")}`);
  }
  const hash = algorithm && `${algorithm}:${hashes.get(algorithm)!.toLowerCase()}`;
  return { filename: table.string("name") ?? filenameOfUrl(url), url, hash, size: table.integer("size") };
}

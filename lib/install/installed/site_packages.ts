import { ignoringFailure, KraitError } from "../../diagnostic/error.ts";
import { type Headers, parseHeaders } from "../../distribution/headers.ts";
import type { TagRanking } from "../../distribution/tags.ts";
import type { PythonEnvironment } from "../../python/environment.ts";
import { compareText, type Name, normalizeName } from "../../requirement/name.ts";
import { pathToUrl } from "../../requirement/portable_path.ts";
import type { DirectSource } from "../../requirement/types.ts";
import { listDirectory, readIfExists, realPath, statIfExists } from "../../system/files.ts";
import { join, resolve } from "../../system/path.ts";
import { tryParseVersion, type Version } from "../../version/version.ts";
import { repairIfIdle } from "../transaction/environment_lock.ts";
import { type DirectUrl, sourceOf } from "./direct_url.ts";

/** How a package is recorded: as a wheel, by old setuptools, by distutils, or by `setup.py develop`. */
export type InstalledKind = "dist-info" | "egg-info" | "egg-info-file" | "egg-link";

/** A package in an environment. Only its name and version are known without reading a file. */
export class InstalledPackage {
  #directUrl?: DirectUrl | null;

  /** Describes the package whose `.dist-info`, `.egg-info` or `.egg-link` is at `path`. */
  constructor(
    readonly name: Name,
    readonly version: Version,
    readonly path: string,
    readonly kind: InstalledKind,
  ) {}

  /** Where it came from, unless that was an index. */
  get directUrl(): DirectUrl | undefined {
    if (this.#directUrl === undefined) {
      const recorded = this.kind === "egg-link"
        ? { url: pathToUrl(linkedFolder(this.path)), dir_info: { editable: true } }
        : this.readJson<DirectUrl>("direct_url.json");
      this.#directUrl = typeof recorded?.url === "string" ? recorded as DirectUrl : null;
    }
    return this.#directUrl ?? undefined;
  }

  /** {@link directUrl} as a source. */
  get source(): DirectSource | undefined {
    return this.directUrl && sourceOf(this.directUrl);
  }

  /** The text of a file in its metadata folder, such as `RECORD`. */
  read(file: string): string | undefined {
    return readIfExists(join(this.path, file));
  }

  /** A JSON file in its metadata folder; undefined if that is missing or damaged. */
  readJson<T>(file: string): Partial<T> | undefined {
    const text = this.read(file);
    return ignoringFailure(() => text === undefined ? undefined : JSON.parse(text) ?? undefined);
  }

  /** The fields of its METADATA or PKG-INFO. */
  headers(): Headers {
    const text = readMetadata(this.path, this.kind);
    if (text !== undefined) return parseHeaders(text);
    throw new KraitError(`The package at \`${this.path}\` has no metadata`, {
      hints: [`Install it again with \`--reinstall-package ${this.name}\``],
    });
  }

  /** The tags that its wheel declares, such as `py3-none-any`. */
  wheelTags(): string[] {
    const headers = parseHeaders(this.kind === "dist-info" && this.read("WHEEL") || "");
    return (headers.get("tag") ?? []).filter((tag) => /^[^-]+-[^-]+-[^-]+$/.test(tag));
  }

  /** Whether its wheel runs on a target. One that records no tag is taken to. */
  runsOn(tags: TagRanking): boolean {
    const own = this.wheelTags();
    return own.length === 0 || own.some((tag) => tags.rank(`any-0-${tag}.whl`) !== undefined);
  }
}

/** What is known of a package that may be in an image, and not on this disk. */
export type KnownPackage = Pick<InstalledPackage, "name" | "version" | "path" | "headers">;

/** An environment's site-packages folders, each once. */
export function siteFolders({ scheme: { purelib, platlib } }: PythonEnvironment): string[] {
  return purelib === platlib || realPath(purelib) === realPath(platlib) ? [purelib] : [purelib, platlib];
}

/** The packages in an environment, sorted by name; a name may occur twice. An interrupted change is undone first. */
export function readInstalled(environment: PythonEnvironment): InstalledPackage[] {
  repairIfIdle(environment);
  return siteFolders(environment)
    .flatMap(packagesIn)
    .sort((left, right) => compareText(left.name, right.name));
}

/** The packages in one folder, which is only read. */
export function packagesIn(folder: string): InstalledPackage[] {
  return listDirectory(folder).flatMap((entry) => identify(folder, entry) ?? []);
}

function identify(folder: string, entry: Deno.DirEntry): InstalledPackage | undefined {
  // pip renames what it is removing to start with `~`.
  const [, stem, suffix] = /^([^~.].*)\.(dist-info|egg-info|egg-link)$/i.exec(entry.name) ?? [];
  if (stem === undefined) return undefined;
  const path = join(folder, entry.name);
  let kind = suffix.toLowerCase() as InstalledKind;
  if (kind === "egg-info" && !statIfExists(path)?.isDirectory) kind = "egg-info-file";
  const fields = (kind === "dist-info" ? stem : stem.replace(/-py\d.*/, "")).split("-");
  const version = fields.length === 2 ? tryParseVersion(fields[1]) : undefined;
  if (version) return new InstalledPackage(normalizeName(fields[0]), version, path, kind);
  const headers = parseHeaders(readMetadata(path, kind) ?? "");
  const [name, declared] = [headers.get("name")?.[0], tryParseVersion(headers.get("version")?.[0] ?? "")];
  return name && declared ? new InstalledPackage(normalizeName(name), declared, path, kind) : undefined;
}

function linkedFolder(link: string): string {
  return resolve(link, "..", (readIfExists(link) ?? "").trim().split(/\r?\n/)[0]);
}

function readMetadata(path: string, kind: InstalledKind): string | undefined {
  if (kind === "egg-info-file") return readIfExists(path);
  if (kind !== "egg-link") return readIfExists(join(path, kind === "dist-info" ? "METADATA" : "PKG-INFO"));
  const wanted = normalizeName(path.replace(/^.*[/\\]/, "").replace(/link$/i, "info"));
  const folder = linkedFolder(path);
  const info = listDirectory(folder).find(({ name }) => normalizeName(name) === wanted);
  return info && readIfExists(join(folder, info.name, "PKG-INFO"));
}

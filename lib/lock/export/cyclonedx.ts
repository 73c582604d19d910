import { KRAIT_VERSION } from "../../diagnostic/product.ts";
import type { Name } from "../../requirement/name.ts";
import { compareText } from "../../requirement/name.ts";
import { allEdges, findMember, lockedMembers, rootPackage } from "../lookup.ts";
import type { Lock, LockedFile, LockedPackage } from "../model.ts";
import { isUrl } from "../source.ts";
import type { ExportedPackage } from "./exported_packages.ts";

/** What a bill of materials is of. */
export interface BillOptions {
  /** The members that were selected. */
  readonly members: readonly Name[];
  /** Whether the whole workspace was asked for. */
  readonly allPackages: boolean;
  /** Whether to list each package's files with their hashes. */
  readonly hashes: boolean;
  /** A UUID for this one document. */
  readonly id: string;
  readonly time: Date;
}

interface Component {
  readonly "bom-ref": string;
  readonly [key: string]: unknown;
}

const ALGORITHMS: Readonly<Record<string, string>> = {
  md5: "MD5",
  sha1: "SHA-1",
  sha256: "SHA-256",
  sha384: "SHA-384",
  sha512: "SHA-512",
};

/** Packages as a CycloneDX 1.5 bill of materials in JSON. Its properties are uv's, so that scanners read both alike. */
export function formatCycloneDx(lock: Lock, packages: readonly ExportedPackage[], options: BillOptions): string {
  const members = new Set(lockedMembers(lock));
  const root = options.members.length === 1 && !options.allPackages
    ? findMember(lock, options.members[0])
    : rootPackage(lock);
  const components = new Map<LockedPackage, Component>();
  const describe = (locked: LockedPackage, marker = "") => {
    const { name, version, source } = locked;
    const properties = [
      ...locked === root ? [property("package:is_project_root", "true")] : [],
      ...locked !== root && members.has(locked) ? [property("workspace:path", source.location)] : [],
      ...marker ? [property("package:marker", marker)] : [],
    ];
    const files = options.hashes ? [locked.sdist, ...locked.wheels].flatMap(referenceTo) : [];
    components.set(locked, {
      type: "library",
      "bom-ref": `${name}-${components.size + 1}${version ? `@${version}` : ""}`,
      name,
      version: version?.toString(),
      purl: purlOf(locked),
      externalReferences: files.length > 0 ? files : undefined,
      properties: properties.length > 0 ? properties : undefined,
    });
  };
  if (root) describe(root);
  for (const { locked, marker } of packages) if (locked !== root) describe(locked, marker.toString());

  const referencesTo = (some: readonly ExportedPackage[]) =>
    some.length > 0 ? some.map(({ locked }) => components.get(locked)!["bom-ref"]).sort(compareText) : undefined;
  const dependencies = packages.map(({ locked }) => {
    const targets = new Set(allEdges(locked).map(({ target }) => target));
    return {
      ref: components.get(locked)!["bom-ref"],
      dependsOn: referencesTo(packages.filter((other) => targets.has(other.locked))),
    };
  });
  const listed = [...components].filter(([locked]) => locked !== root).map(([, component]) => component);
  let subject = root && components.get(root);
  if (!subject || options.allPackages) {
    const name = root?.name ?? "uv-workspace";
    if (subject) listed.push(subject);
    const properties = [property("package:is_synthetic_root", "true")];
    subject = { type: "library", "bom-ref": `${name}-${components.size + 1}`, name, properties };
    dependencies.push({
      ref: subject["bom-ref"],
      dependsOn: referencesTo(packages.filter(({ locked }) => members.has(locked))),
    });
  }
  const metadata = {
    timestamp: options.time.toISOString(),
    tools: [{ name: "krait", version: KRAIT_VERSION }],
    component: subject,
  };
  const head = { bomFormat: "CycloneDX", specVersion: "1.5", version: 1, serialNumber: `urn:uuid:${options.id}` };
  return `${JSON.stringify({ ...head, metadata, components: listed, dependencies }, null, 2)}\n`;
}

function property(name: string, value: string) {
  return { name: `uv:${name}`, value };
}

function referenceTo(file: LockedFile | undefined) {
  if (!file?.url) return [];
  const [algorithm, content = ""] = file.hash?.split(":") ?? [];
  const alg = algorithm === "blake2b" ? `BLAKE2b-${content.length * 4}` : ALGORITHMS[algorithm];
  return [{ type: "distribution", url: file.url, hashes: alg && [{ alg, content }] }];
}

/** A package URL. What is on disk has none. */
function purlOf({ name, version, source: { kind, location } }: LockedPackage): string | undefined {
  if (!isUrl(location)) return undefined;
  const encode = (text: string) => encodeURIComponent(text).replaceAll("%3A", ":").replaceAll("%2F", "/");
  const qualifier = kind === "git" ? "vcs_url" : kind === "url" ? "download_url" : "repository_url";
  const isPypi = kind === "registry" && /^https:\/\/pypi\.org\/simple\/?$/.test(location);
  return `pkg:pypi/${name}${version ? `@${encode(`${version}`)}` : ""}${
    isPypi ? "" : `?${qualifier}=${encode(location)}`
  }`;
}

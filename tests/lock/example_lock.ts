import { parseLock } from "../../lib/lock/read/parse_lock.ts";
import type { LockSelection } from "../../lib/lock/selection/select_packages.ts";
import type { MarkerEnvironment } from "../../lib/marker/environment.ts";
import type { Name } from "../../lib/requirement/name.ts";

/** A lock that uv 0.12.5 wrote, with every kind of source, option and manifest entry, and its addresses replaced. */
export const EVERY_FEATURE = Deno.readTextFileSync(new URL("every_feature.lock", import.meta.url));

const REGISTRY = `source = { registry = "https://index.example.com/simple" }`;

/** A list of edges, each as `"name[extra] version ; marker"`. */
export function edges(...texts: string[]): string {
  const tables = texts.map((text) => {
    const [, name, extra, version, marker] = /^([\w-]+)(?:\[(\w+)\])?(?: ([\d.]+))?(?: ; (.*))?$/.exec(text)!;
    const identity = version ? `, version = "${version}", ${REGISTRY}` : "";
    return `{ name = "${name}"${identity}${extra ? `, extra = ["${extra}"]` : ""}${
      marker ? `, marker = "${marker}"` : ""
    } }`;
  });
  return `[${tables.join(", ")}]`;
}

/** A lock of the given entries, by `"name version"` for one from an index and by `"name"` for a member. */
export function exampleLock(entries: Record<string, string>, head = "") {
  const tables = Object.entries(entries).map(([id, rest], position) => {
    const [name, version] = id.split(" ");
    const source = version ? REGISTRY : `source = { editable = "${position === 0 ? "." : name}" }`;
    return `[[package]]\nname = "${name}"\nversion = "${version ?? "0.1"}"\n${source}\n${rest}\n`;
  });
  const text = `version = 1\nrevision = 3\nrequires-python = ">=3.10"\n${head}\n${tables.join("\n")}`;
  return parseLock(text, "uv.lock", { allowDangling: true });
}

/** CPython on a platform. */
export function environment(platform = "linux", python = "3.12.1"): MarkerEnvironment {
  return {
    implementation_name: "cpython",
    implementation_version: python,
    os_name: platform === "win32" ? "nt" : "posix",
    platform_machine: "x86_64",
    platform_python_implementation: "CPython",
    platform_release: "",
    platform_system: { linux: "Linux", darwin: "Darwin", win32: "Windows" }[platform] ?? "",
    platform_version: "",
    python_full_version: python,
    python_version: python.split(".", 2).join("."),
    sys_platform: platform,
  };
}

/** A selection that starts from `app`, unless told otherwise. */
export function selection(
  { members = ["app"], extras = [], groups = [], production = true }: {
    members?: string[];
    extras?: string[];
    groups?: string[];
    production?: boolean;
  } = {},
): LockSelection {
  return {
    members: members as Name[],
    extras: new Set(extras as Name[]),
    groups: new Set(groups as Name[]),
    production,
  };
}

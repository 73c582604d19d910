import { nextRelease } from "../version/specifier.ts";
import { tryParseVersion, Version } from "../version/version.ts";
import type { MarkerEnvironment } from "./environment.ts";
import { type Marker, possibleEnvironments } from "./marker.ts";
import { PLATFORM_OF_SYSTEM } from "./platform_facts.ts";
import { assignVariable, nodesOf } from "./rewrite.ts";
import { TEXT_VARIABLES, type TextName, type Variable, type VersionName, YES } from "./variable.ts";

/** One environment, and one choice of extras, in which a marker holds. */
export interface Witness {
  /** The value of each variable. */
  readonly environment: MarkerEnvironment;
  /** The extras that are on; as few as can be. */
  readonly extras: ReadonlySet<string>;
}

type Values = Partial<Record<TextName | VersionName, string>>;

/** Familiar values come first, so that the example looks like a real machine. */
function familiarValues(name: TextName, chosen: Values): string[] {
  const platform = chosen.sys_platform;
  switch (name) {
    case "sys_platform":
      return ["linux", "darwin", "win32", "freebsd14"];
    case "os_name":
      return platform === "win32" ? ["nt"] : ["posix"];
    case "platform_system":
      return [[...PLATFORM_OF_SYSTEM].find(([, value]) => value === platform)?.[0] ?? "FreeBSD"];
    case "platform_machine":
      return platform === "win32" ? ["AMD64", "ARM64"] : ["x86_64", platform === "darwin" ? "arm64" : "aarch64"];
    case "implementation_name":
      return ["cpython", "pypy"];
    case "platform_python_implementation":
      return chosen.implementation_name === "pypy" ? ["PyPy", "CPython"] : ["CPython", "PyPy"];
    default:
      return [""];
  }
}

function candidates(name: TextName | VersionName, marker: Marker, chosen: Values): string[] {
  const tests = nodesOf(marker).filter(({ variable }) => variable!.name === name);
  if (name === "python_full_version" || name === "implementation_version") {
    const near = tests.flatMap(({ boundaries }) => boundaries).flatMap(({ version }) => {
      const [major, minor = 0, patch = 0] = version!.release;
      const full = new Version({ release: [major, minor, patch] });
      return [`${full}`, `${nextRelease(full)}`, minor > 0 ? `${major}.${minor - 1}.0` : "0.0.0", `${version}.0.1`];
    });
    return [chosen.python_full_version ?? "3.12.0", ...near];
  }
  const named = tests.flatMap(({ variable, boundaries }) =>
    "value" in variable!
      ? [variable.value, ...variable.value.split(/[\s,]+/)]
      : boundaries.flatMap(({ value }) => [value, `${value}+`, `${value}.1`])
  );
  return [...familiarValues(name, chosen), ...named, "other", named.join(" ")];
}

function keyOf(variable: Variable, value: string): string {
  if (variable.kind === "version") return tryParseVersion(value)?.key ?? "";
  if (variable.kind === "text") return value;
  return (variable.kind === "in" ? variable.value.includes(value) : value.includes(variable.value)) ? YES.key : "";
}

const NAMES = [
  ...new Set(["sys_platform", "implementation_name", ...TEXT_VARIABLES] as const),
  "python_full_version",
  "implementation_version",
] as const;

function search(marker: Marker, chosen: Values, position: number): Witness | undefined {
  if (marker.isFalse) return undefined;
  const name = NAMES.at(position);
  if (!name) {
    const extras = new Set<string>();
    for (let node = marker; node.variable?.kind === "member";) {
      const isOn = node.children[0].isFalse;
      if (isOn) extras.add(node.variable.value);
      node = node.children[isOn ? 1 : 0];
    }
    const python_version = chosen.python_full_version!.split(".").slice(0, 2).join(".");
    return { environment: { ...chosen, python_version } as MarkerEnvironment, extras };
  }
  const tried = new Set<Marker>();
  for (const value of candidates(name, marker, chosen)) {
    const rest = assignVariable(marker, (variable) => variable.name === name ? keyOf(variable, value) : undefined);
    if (tried.has(rest)) continue;
    tried.add(rest);
    const found = search(rest, { ...chosen, [name]: value }, position + 1);
    if (found) return found;
  }
  return undefined;
}

/** A concrete environment in which a marker holds; `undefined` if there is none. */
export function findWitness(marker: Marker): Witness | undefined {
  return search(marker.plainAnd(possibleEnvironments()), {}, 0);
}

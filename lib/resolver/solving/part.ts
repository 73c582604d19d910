import type { Marker } from "../../marker/marker.ts";
import { conflictVariable } from "../../requirement/conflict.ts";
import type { Name } from "../../requirement/name.ts";

/**
 * What the solver calls a package: a Python package, one of its extras or groups, a proxy, or Python itself.
 *
 * A requirement with an extra or a marker goes through a proxy: choosing a version for the proxy pins the package
 * and the extra to it, so the two can never be tried at different versions.
 */
export interface Part {
  readonly id: number;
  readonly name: Name;
  readonly kind: "package" | "extra" | "group" | "proxy" | "python";
  /** The name of the extra or the group. */
  readonly label?: Name;
  /** What a proxy pins. */
  readonly behind: readonly Part[];
  /** Its conflict variable, if it is a member of a conflict set. */
  readonly conflict?: string;
}

/** Numbers the parts of one resolution. All forks share the numbers. */
export class Parts {
  readonly #all: Part[] = [];
  readonly #byKey = new Map<string, Part>();
  readonly #conflicting: ReadonlySet<string>;
  /** What a version depends on when its `Requires-Python` is not met. */
  readonly python: Part;

  constructor(conflictVariables: ReadonlySet<string>) {
    this.#conflicting = conflictVariables;
    this.python = this.#add("", { name: "Python" as Name, kind: "python", behind: [] });
  }

  /** The part with a number. */
  at(id: number): Part {
    return this.#all[id];
  }

  /** A package itself. */
  package(name: Name): Part {
    return this.#byKey.get(name) ??
      this.#add(name, { name, kind: "package", behind: [] }, conflictVariable({ kind: "project", package: name }));
  }

  /** One of a package's extras or groups. */
  optional(name: Name, kind: "extra" | "group", label: Name): Part {
    const key = `${name} ${kind} ${label}`;
    return this.#byKey.get(key) ??
      this.#add(key, { name, kind, label, behind: [] }, conflictVariable({ kind, package: name, name: label }));
  }

  /** The proxy to a package or an extra, for the requirements that have one marker. */
  proxy(part: Part, marker: Marker): Part {
    const { id, name, label } = part;
    const key = `${id} ${marker.id}`;
    const behind = part.kind === "package" ? [part] : [this.package(name), part];
    return this.#byKey.get(key) ?? this.#add(key, { name, kind: "proxy", label, behind });
  }

  #add(key: string, { name, kind, label, behind }: Omit<Part, "id">, variable = ""): Part {
    const conflict = this.#conflicting.has(variable) ? variable : undefined;
    const part = { id: this.#all.length, name, kind, label, behind, conflict };
    this.#all.push(part);
    this.#byKey.set(key, part);
    return part;
  }
}

/** A part as a user writes it: `name`, `name[extra]` or `name:group`. */
export function describePart({ name, kind, label }: Part): string {
  return label === undefined ? name : kind === "group" ? `${name}:${label}` : `${name}[${label}]`;
}

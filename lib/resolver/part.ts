import { conflictVariable } from "../requirement/conflict.ts";
import type { Name } from "../requirement/name.ts";

/**
 * What the solver calls a package: a Python package, which has a version, or one of its extras or groups, which is
 * only on or off.
 */
export interface Part {
  readonly id: number;
  readonly name: Name;
  readonly kind: "package" | "extra" | "group";
  /** The name of the extra or the group. */
  readonly label?: Name;
  /** Its conflict variable, if it is a member of a conflict set. */
  readonly conflict?: string;
}

/** Numbers the parts of one resolution. All forks share the numbers. */
export class Parts {
  readonly #all: Part[] = [];
  readonly #byKey = new Map<string, Part>();
  readonly #conflicting: ReadonlySet<string>;

  constructor(conflictVariables: ReadonlySet<string>) {
    this.#conflicting = conflictVariables;
  }

  /** The part with a number. */
  at(id: number): Part {
    return this.#all[id];
  }

  /** A package itself. */
  package(name: Name): Part {
    return this.#byKey.get(name) ??
      this.#add(name, { name, kind: "package" }, conflictVariable({ kind: "project", package: name }));
  }

  /** One of a package's extras or groups. */
  optional(name: Name, kind: "extra" | "group", label: Name): Part {
    const key = `${name} ${kind} ${label}`;
    return this.#byKey.get(key) ??
      this.#add(key, { name, kind, label }, conflictVariable({ kind, package: name, name: label }));
  }

  #add(key: string, { name, kind, label }: Omit<Part, "id">, variable: string): Part {
    const part = {
      id: this.#all.length,
      name,
      kind,
      label,
      conflict: this.#conflicting.has(variable) ? variable : undefined,
    };
    this.#all.push(part);
    this.#byKey.set(key, part);
    return part;
  }
}

/** A part as a user writes it: `name`, `name[extra]` or `name:group`. */
export function describePart({ name, kind, label }: Part): string {
  return kind === "package" ? name : kind === "extra" ? `${name}[${label}]` : `${name}:${label}`;
}

import type { Releases } from "../../support/index_server.ts";
import { PACKAGE } from "../../support/monorepo.ts";

const PACKAGES = ["p0", "p1", "p2", "p3", "p4", "p5", "p6", "p7"];
const MARKERS = ["", "", "", " ; sys_platform == 'win32'", " ; sys_platform != 'win32'", " ; python_version < '3.10'"];

export interface Member {
  name: string;
  folder: string;
  dependencies: string[];
  extra: string[];
  dev: string[];
}

/** A workspace and its index, made from a seed. Members may nest, form cycles, conflict, and fork the lock. */
export class RandomWorkspace {
  readonly members: Member[];
  readonly conflicts: string[] = [];

  constructor(private state: number) {
    const folders = [this.pick([".", "m0"]), "m1", "m1/inner", "libs/m 3", "libs/mé4"];
    this.members = folders.map((folder, at) => ({ name: `m${at}`, folder, dependencies: [], extra: [], dev: [] }));
    for (const member of this.members) {
      for (const list of [member.dependencies, member.dependencies, member.extra, member.dev]) {
        if (this.below(4) > 0) list.push(this.requirement(member));
      }
    }
    const [one, other] = [this.members[this.below(2)], this.members[2 + this.below(3)]];
    const kind = this.below(4);
    if (kind === 0) one.dependencies.push("p7==1 ; sys_platform == 'darwin'", "p7==2 ; sys_platform != 'darwin'");
    if (kind === 1 || kind === 2) {
      const item = kind === 1 ? 'extra = "x"' : 'group = "dev"';
      (kind === 1 ? one.extra : one.dev).push("p7==1");
      (kind === 1 ? other.extra : other.dev).push("p7==2");
      this.conflicts.push(`[{ package = "${one.name}", ${item} }, { package = "${other.name}", ${item} }]`);
    }
  }

  below(limit: number): number {
    this.state = (Math.imul(this.state ^ this.state >>> 15, 0x2c1b3c6d) + 0x9e3779b9) >>> 0;
    return (this.state >>> 8) % limit;
  }

  pick<T>(items: readonly T[]): T {
    return items[this.below(items.length)];
  }

  /** A requirement on a package, or on another member. */
  requirement(member: Member): string {
    return this.below(4) === 0
      ? this.pick(this.members.filter((other) => other !== member)).name
      : this.pick(PACKAGES) + this.pick(["", "", "[more]"]) + this.pick(MARKERS);
  }

  /** One version of every package. `p7`, which conflicts and forks are about, has two from the start. */
  releases(version: number): Releases {
    const later = (at: number) => this.below(3) ? [this.pick(PACKAGES.slice(at + 1)) + this.pick(MARKERS)] : [];
    const entries = PACKAGES.slice(0, -1).map((
      name,
      at,
    ) => [`${name} ${version}`, { requires: later(at), extras: { more: later(at) } }]);
    return { ...Object.fromEntries(entries), "p7 1": { extras: { more: [] } }, "p7 2": { extras: { more: [] } } };
  }

  files(): Record<string, string> {
    const nested = this.members.filter(({ folder }) => folder !== ".").map(({ folder }) => folder);
    const root =
      `[tool.uv]\nconflicts = [${this.conflicts}]\n[tool.uv.workspace]\nmembers = ${JSON.stringify(nested)}\n` +
      `[tool.uv.sources]\n${this.members.map(({ name }) => `${name} = { workspace = true }\n`).join("")}`;
    const files = this.members.map(({ name, folder, dependencies, extra, dev }) => [
      folder === "." ? "pyproject.toml" : `${folder}/pyproject.toml`,
      `[project]\nname = "${name}"\nversion = "1"\nrequires-python = ">=3.8"\ndependencies = ${
        JSON.stringify(dependencies)
      }\n` +
      `optional-dependencies.x = ${JSON.stringify(extra)}\n[dependency-groups]\ndev = ${JSON.stringify(dev)}\n` +
      PACKAGE + (folder === "." ? root : ""),
    ]);
    return { "pyproject.toml": root, ...Object.fromEntries(files) };
  }
}

import { compareText } from "../../requirement/name.ts";
import { pathsOf } from "../../system/platform.ts";
import type { DataKind, WheelSummary } from "./listing.ts";
import { type InstallTarget, relativePath } from "./target.ts";

/** Where the paths of one wheel go. A folder goes whole, so an installer need not ask about each file in it. */
export class WheelPaths {
  /** The site-packages folder that gets the wheel's top level. */
  readonly site: string;
  /** The way from {@link site} to each folder of `.data` that has been asked for. */
  readonly #folders = new Map<DataKind, string>();
  readonly #data: string;

  /** `name` is the package's, which names the folder of its headers. */
  constructor(wheel: WheelSummary, private readonly name: string, private readonly target: InstallTarget) {
    this.site = wheel.rootIsPurelib ? target.purelib : target.platlib;
    this.#data = `${wheel.data}/`;
  }

  /** Where a path of the wheel ends up, relative to {@link site} and with `/`, as RECORD spells it. */
  fromSite(path: string): string {
    if (!path.startsWith(this.#data)) return path;
    const slash = path.indexOf("/", this.#data.length);
    const kind = path.slice(this.#data.length, slash) as DataKind;
    let folder = this.#folders.get(kind);
    if (folder === undefined) {
      const { target, name } = this;
      const destination = kind === "headers" ? pathsOf(target.os).join(target.include, name) : target[kind];
      this.#folders.set(kind, folder = relativePath(this.site, destination, target.os));
    }
    return folder === "" ? path.slice(slash + 1) : folder + path.slice(slash);
  }
}

/** Wheels in the order in which they are installed. Where two have a file at one path, the later one's is kept. */
export function inInstallOrder<Wheel extends { readonly name: string }>(wheels: readonly Wheel[]): Wheel[] {
  return wheels.toSorted((left, right) => compareText(left.name, right.name));
}

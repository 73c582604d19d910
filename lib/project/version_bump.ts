import { KraitError } from "../diagnostic/error.ts";
import { type Count, parseVersion, type Version } from "../version/version.ts";

/** The parts of a version that can be bumped. */
export const BUMP_KINDS = ["major", "minor", "patch", "stable", "alpha", "beta", "rc", "post", "dev"] as const;

/** A part to bump, and the number to set it to in place of the next one. */
export interface Bump {
  readonly kind: typeof BUMP_KINDS[number];
  readonly value?: number;
}

const RELEASE: readonly string[] = ["major", "minor", "patch"];
const PRERELEASE: Readonly<Record<string, string>> = { alpha: "a", beta: "b", rc: "rc" };

/** Parses `minor` or `dev=3`. */
export function parseBump(text: string): Bump {
  const [, name, value] = /^([^=]*)(?:=(.*))?$/s.exec(text)!;
  const kind = BUMP_KINDS.find((one) => one === name);
  if (!kind) throw new KraitError(`Invalid bump component \`${name}\`; expected one of ${BUMP_KINDS.join(", ")}`);
  if (value === undefined) return { kind };
  if (kind === "stable") throw new KraitError("`--bump stable` does not accept a value");
  if (!/^\d{1,15}$/.test(value)) {
    throw new KraitError(`Invalid value \`${value}\` for \`--bump ${kind}\`: not a number`);
  }
  return { kind, value: Number(value) };
}

function check(bumps: readonly Bump[]): void {
  const kinds = bumps.map(({ kind }) => kind);
  const alone = kinds.find((kind) => kind === "stable" || kind === "post");
  if (alone && kinds.length > 1) {
    throw new KraitError(`\`--bump ${alone}\` cannot be used with another \`--bump\` value, got: ${kinds.join(", ")}`);
  }
  const classes = {
    release: kinds.filter((kind) => RELEASE.includes(kind)),
    "pre-release": kinds.filter((kind) => kind in PRERELEASE),
    development: kinds.filter((kind) => kind === "dev"),
  };
  for (const [name, given] of Object.entries(classes)) {
    if (given.length < 2) continue;
    throw new KraitError(`Only one ${name} version component can be provided to \`--bump\`, got: ${given.join(", ")}`);
  }
}

/** Applies one bump, which clears every smaller part except the local one. */
function apply(version: Version, { kind, value }: Bump): Version {
  const [, epoch = "", release, pre = "", preNumber, post = "", dev, local = ""] =
    /^(\d+!)?([\d.]*\d)((?:a|b|rc)(\d+))?(\.post\d+)?(\.dev\d+)?(\+.*)?$/.exec(`${version}`)!;
  const next = (current: Count | string | undefined) => value ?? Number(current ?? 0) + 1;
  const build = (middle: string) => parseVersion(epoch + middle + local);
  if (kind === "stable") return build(release);
  if (kind === "post") return build(`${release}${pre}.post${next(version.post)}`);
  if (kind === "dev") return build(`${release}${pre}${post}.dev${next(dev?.slice(4))}`);
  if (kind in PRERELEASE) {
    return build(`${release}${PRERELEASE[kind]}${next(pre.startsWith(PRERELEASE[kind]) ? preNumber : undefined)}`);
  }
  const position = RELEASE.indexOf(kind);
  const numbers = Array.from(
    { length: Math.max(version.release.length, position + 1) },
    (_, at) => at < position ? version.release[at] ?? 0 : at === position ? next(version.release[at]) : 0,
  );
  return build(numbers.join("."));
}

/** The version after some bumps, largest part first; an error unless it is higher than before. */
export function bumpVersion(version: Version, bumps: readonly Bump[]): Version {
  check(bumps);
  const bumped = bumps.toSorted((a, b) => BUMP_KINDS.indexOf(a.kind) - BUMP_KINDS.indexOf(b.kind)).reduce(
    apply,
    version,
  );
  if (bumped.compare(version) > 0) return bumped;
  const advice = !version.isPrerelease && bumped.isPrerelease
    ? "when bumping to a pre-release version, also bump a release component, such as with `--bump patch`"
    : "provide the exact version to force an update";
  throw new KraitError(`${version} => ${bumped} didn't increase the version; ${advice}`);
}

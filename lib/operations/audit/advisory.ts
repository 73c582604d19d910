import { type Name, normalizeName } from "../../requirement/name.ts";
import { compareVersions, tryParseVersion } from "../../version/version.ts";

/** A known vulnerability of one package. */
export interface Advisory {
  /** Its identifier in the service. */
  readonly id: string;
  /** The best known of its identifiers. */
  readonly displayId: string;
  /** Its other identifiers. */
  readonly aliases: readonly string[];
  /** What is wrong, in a line. */
  readonly summary?: string;
  /** What is wrong, at length. */
  readonly description?: string;
  /** Where to read more. */
  readonly link: string;
  /** The versions that it names as fixed, lowest first. */
  readonly fixVersions: readonly string[];
  /** When it was published, as RFC 3339 has it. */
  readonly published?: string;
  /** When it last changed. */
  readonly modified?: string;
}

/** What krait reads of a record in OSV's schema. */
export interface OsvRecord {
  readonly id: string;
  readonly aliases?: readonly string[];
  readonly summary?: string;
  readonly details?: string;
  readonly published?: string;
  readonly modified?: string;
  readonly withdrawn?: string;
  readonly references?: readonly { readonly type?: string; readonly url?: string }[];
  readonly affected?: readonly {
    readonly package?: { readonly name?: string; readonly ecosystem?: string };
    readonly ranges?: readonly { readonly type?: string; readonly events?: readonly { readonly fixed?: string }[] }[];
  }[];
}

/** The databases whose identifiers Python's users know, best first. */
const FAMILIAR = ["PYSEC-", "GHSA-", "CVE-"];

/** A package's advisories. Records that name one another are one advisory, and those that are withdrawn are none. */
export function advisoriesOf(name: Name, records: readonly OsvRecord[]): Advisory[] {
  const groups: OsvRecord[][] = [];
  for (const record of records.filter(({ withdrawn }) => !withdrawn)) {
    const ids = idsOf([record]);
    const [home, ...others] = groups.filter((group) => !idsOf(group).isDisjointFrom(ids));
    if (home) home.push(...others.flatMap((group) => group.splice(0)), record);
    else groups.push([record]);
  }
  return groups.filter((group) => group.length > 0).map((group) => merged(name, group));
}

function idsOf(records: readonly OsvRecord[]): Set<string> {
  return new Set(records.flatMap(({ id, aliases }) => [id, ...aliases ?? []]));
}

function merged(name: Name, records: readonly OsvRecord[]): Advisory {
  const [{ id, published, modified }] = records;
  const ids = [...idsOf(records)];
  const references = records.flatMap((record) => record.references ?? []);
  const referenceOf = (kind: string) => references.find(({ type }) => type === kind)?.url;
  // The events of a git range are commits.
  const fixes = records.flatMap(({ affected }) => affected ?? [])
    .filter((one) => one.package?.ecosystem === "PyPI" && normalizeName(one.package.name ?? "") === name)
    .flatMap(({ ranges }) => ranges ?? []).filter(({ type }) => type !== "GIT")
    .flatMap(({ events }) => events ?? []).flatMap(({ fixed }) => tryParseVersion(fixed ?? "") ?? []);
  return {
    id,
    displayId: FAMILIAR.flatMap((prefix) => ids.filter((one) => one.startsWith(prefix)))[0] ?? id,
    aliases: ids.slice(1),
    summary: records.find((record) => record.summary)?.summary,
    description: records.find((record) => record.details)?.details,
    link: referenceOf("ADVISORY") ?? referenceOf("WEB") ?? `https://osv.dev/vulnerability/${id}`,
    fixVersions: [...new Set(fixes.sort(compareVersions).map(String))],
    published,
    modified,
  };
}

/** The identifiers of advisories to pass over. Any alias will do. */
export interface IgnoreRules {
  /** Pass over these. */
  readonly ignore?: readonly string[];
  /** Pass over these for as long as they name no fixed version. */
  readonly ignoreUntilFixed?: readonly string[];
}

/** Whether an advisory goes by an identifier. */
export function isCalled({ id, aliases }: Advisory, given: string): boolean {
  return [id, ...aliases].some((one) => one.toLowerCase() === given.toLowerCase());
}

/** Whether the rules pass over an advisory. */
export function isIgnored(advisory: Advisory, { ignore = [], ignoreUntilFixed = [] }: IgnoreRules): boolean {
  return [...ignore, ...advisory.fixVersions.length === 0 ? ignoreUntilFixed : []].some((id) => isCalled(advisory, id));
}

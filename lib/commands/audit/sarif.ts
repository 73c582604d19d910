import { KRAIT_VERSION } from "../../diagnostic/product.ts";
import type { ProjectStatus } from "../../index/project_status.ts";
import type { AuditResult, Finding } from "../../operations/audit/audit.ts";
import { describeStatus } from "./text.ts";

const SCHEMA = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/os/schemas/sarif-schema-2.1.0.json";
const STATUS_PAGE = "https://packaging.python.org/en/latest/specifications/project-status-markers/";

const STATUS_HELP: Readonly<Record<ProjectStatus["status"], string>> = {
  archived: "The project expects no further release.",
  deprecated: "The project is obsolete, and another may have taken its place.",
  quarantined: "The index holds the project to be unsafe, and offers none of its files.",
};

/** One result, and the rule that it breaks. Their keys are uv's, so that alerts stay the same across a switch. */
interface Entry {
  readonly result: object;
  readonly rule: { readonly id: string } & Record<string, unknown>;
}

/** An audit's result as a SARIF 2.1.0 log. `lockPath` is the lock as seen from the working directory. */
export function auditSarif({ findings, statuses }: AuditResult, lockPath: string): object {
  const uri = lockPath.split(/[/\\]/).map(encodeURIComponent).join("/");
  const entries = [...findings.map((one) => findingEntry(one, uri)), ...statuses.map((one) => statusEntry(one, uri))];
  const rules = [...new Map(entries.map(({ rule }) => [rule.id, rule])).values()];
  const driver = { name: "krait", rules, semanticVersion: KRAIT_VERSION, version: KRAIT_VERSION };
  const results = entries.map(({ result, rule }) => ({ kind: "fail", ...result, ruleId: rule.id }));
  return {
    $schema: SCHEMA,
    runs: [{ invocations: [{ executionSuccessful: true }], results, tool: { driver } }],
    version: "2.1.0",
  };
}

/** A link as RFC 3986 has it, which SARIF demands and browsers do not; nothing if it is no absolute link. */
function asUri(link: string): string | undefined {
  const [, start, rest] = /^([^/?#]*(?:\/\/[^/?#]*)?)(.*)$/s.exec(URL.parse(link)?.href ?? "")!;
  const escape = (text: string) => text.replace(/[^\w\-.~:/?@!$&'()*+,;=%]|%(?![\da-f]{2})/gi, encodeURIComponent);
  const [path, ...fragment] = rest.split("#");
  return start
    ? start.replaceAll(" ", "%20") + escape(path) + (fragment.length ? `#${escape(fragment.join("#"))}` : "")
    : undefined;
}

function locationsOf(uri: string, name: string, fullyQualifiedName: string): object[] {
  return [{
    logicalLocations: [{ fullyQualifiedName, kind: "package", name }],
    physicalLocation: { artifactLocation: { uri }, region: { startLine: 1 } },
  }];
}

function findingEntry({ name, version, advisory, chain }: Finding, uri: string): Entry {
  const { id, displayId, summary, description } = advisory;
  return {
    result: {
      level: "error",
      locations: locationsOf(uri, name, `${name}@${version}`),
      message: { text: `${name} ${version} is vulnerable to ${displayId}${summary ? `: ${summary}` : ""}` },
      partialFingerprints: { "uv/vulnerability": `${id}:${name}:${version}` },
      properties: {
        "krait/chain": chain,
        "uv/aliases": advisory.aliases,
        "uv/displayId": displayId,
        "uv/fixVersions": advisory.fixVersions,
        "uv/id": id,
        "uv/modified": advisory.modified,
        "uv/package": name,
        "uv/published": advisory.published,
        "uv/version": version,
      },
    },
    rule: {
      help: description ? { text: description } : undefined,
      helpUri: asUri(advisory.link),
      id,
      name: displayId,
      properties: { tags: ["security", "vulnerability"] },
    },
  };
}

function statusEntry(project: ProjectStatus, uri: string): Entry {
  const { name, status, reason } = project;
  return {
    result: {
      level: "warning",
      locations: locationsOf(uri, name, name),
      message: { text: describeStatus(project) },
      partialFingerprints: { "uv/project-status": `${name}:${status}` },
      properties: { "uv/package": name, "uv/reason": reason, "uv/status": status },
    },
    rule: {
      help: { text: STATUS_HELP[status] },
      helpUri: `${STATUS_PAGE}#${status}`,
      id: `uv/project-status/${status}`,
      name: status,
      properties: { tags: ["package", "project-status"] },
    },
  };
}

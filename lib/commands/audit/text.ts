import type { ProjectStatus } from "../../index/project_status.ts";
import type { AuditResult, Finding } from "../../operations/audit/audit.ts";
import { counted } from "../framework/quantities.ts";
import type { Style } from "../framework/style.ts";

function countedOrNo(count: number, one: string, many: string): string {
  return count === 0 ? `no ${many}` : counted(count, one, many);
}

function vulnerabilities(count: number): string {
  return countedOrNo(count, "known vulnerability", "known vulnerabilities");
}

/** An audit's result in one line. */
export function auditSummary({ findings, statuses, audited }: AuditResult): string {
  const adverse = countedOrNo(statuses.length, "adverse project status", "adverse project statuses");
  return `Found ${vulnerabilities(findings.length)} and ${adverse} in ${counted(audited, "package")}`;
}

/** A project's status in a sentence. */
export function describeStatus({ name, status, reason }: ProjectStatus): string {
  return `${name} is ${status}${reason ? `: ${reason}` : ""}`;
}

/** An audit's findings as lines. */
export function auditText({ findings, statuses, unfixed }: AuditResult, style: Style): string[] {
  const packages = [...Map.groupBy(findings, ({ name, version }) => `${name} ${version}`)].flatMap(([label, all]) => {
    const reason = unfixed.find(({ name, version }) => `${name} ${version}` === label)?.reason ?? [];
    return [
      `${style.bold(label)} has ${vulnerabilities(all.length)}:`,
      "",
      `Required through: ${all[0].chain.join(" → ")}`,
      ...reason.map((line, position) => position === 0 ? `Not fixed: ${line}` : `  ${line}`),
      "",
      ...all.flatMap((finding) => findingLines(finding, style)),
    ];
  });
  const section = (title: string, lines: string[]) => lines.length > 0 ? [style.bold(title), "", ...lines] : [];
  const body = [
    ...section("Vulnerabilities:", packages),
    ...section("Adverse statuses:", statuses.map((status) => `- ${describeStatus(status)}`)),
  ];
  return body.length > 0 ? ["", ...body] : [];
}

function findingLines({ advisory: { displayId, summary, fixVersions, link } }: Finding, style: Style): string[] {
  return [
    `- ${style.bold(displayId)}: ${summary ?? "No summary provided"}`,
    fixVersions.length > 0 ? `  Fixed in: ${fixVersions.join(", ")}` : "  No fix versions available",
    `  Advisory information: ${link}`,
  ].flatMap((line) => [line, ""]);
}

import type { AuditResult } from "../../operations/audit/audit.ts";

/** An audit's result in uv's JSON form, with each finding's chain, and what a fix did. */
export function auditJson(result: AuditResult, { fix, dryRun }: { fix?: boolean; dryRun?: boolean }): object {
  const { audited, findings, statuses, changes, unfixed } = result;
  return {
    schema: { version: "preview" },
    summary: { audited_packages: audited, vulnerabilities: findings.length, adverse_statuses: statuses.length },
    vulnerabilities: findings.map(({ name, version, advisory, chain }) => ({
      dependency: { name, version },
      id: advisory.id,
      display_id: advisory.displayId,
      aliases: advisory.aliases,
      summary: advisory.summary ?? null,
      description: advisory.description ?? null,
      link: advisory.link,
      fix_versions: advisory.fixVersions,
      published: advisory.published ?? null,
      modified: advisory.modified ?? null,
      chain,
    })),
    adverse_statuses: statuses.map(({ name, status, reason = null }) => ({ name, status, reason })),
    ...fix && { fix: { dry_run: dryRun ?? false, changes, unfixed } },
  };
}

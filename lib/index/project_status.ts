import { KraitError, messageOf } from "../diagnostic/error.ts";
import type { Name } from "../requirement/name.ts";
import type { IndexContext } from "./context.ts";
import { requestPage } from "./page/fetch.ts";
import { metaContent } from "./page/html.ts";

const ADVERSE = ["archived", "deprecated", "quarantined"] as const;

/** An index's word that a project should no longer be relied on (PEP 792). */
export interface ProjectStatus {
  /** The project. */
  readonly name: Name;
  /** What it is. */
  readonly status: "archived" | "deprecated" | "quarantined";
  /** Why, where the index says. */
  readonly reason?: string;
}

/** The status on a project's page as it is now, if it is adverse. A page that cannot be read is a warning. */
export async function fetchAdverseStatus(
  { http, reporter }: IndexContext,
  { name, url }: { name: Name; url: string },
): Promise<ProjectStatus | undefined> {
  try {
    const response = await requestPage(http, url);
    if (response.status !== 200) throw new KraitError(`the index answered ${response.status}`);
    const text = new TextDecoder().decode(response.body);
    const { status, reason } = /^\s*\{/.test(text) ? JSON.parse(text)["project-status"] ?? {} : {
      status: metaContent(text, "pypi:project-status"),
      reason: metaContent(text, "pypi:project-status-reason"),
    };
    return ADVERSE.includes(status)
      ? { name, status, reason: typeof reason === "string" ? reason : undefined }
      : undefined;
  } catch (error) {
    if (!(error instanceof KraitError || error instanceof SyntaxError)) throw error;
    reporter?.({ type: "warning", message: `The status of the project \`${name}\` is unknown: ${messageOf(error)}` });
    return undefined;
  }
}

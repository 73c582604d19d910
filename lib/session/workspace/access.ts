import { unlessFaulty } from "../../diagnostic/error.ts";
import { readForeignPyproject } from "../../project/pyproject.ts";
import { requirementTexts } from "../../project/url_variables.ts";
import type { Workspace } from "../../project/workspace.ts";
import { resolvePath } from "../../requirement/portable_path.ts";
import { expandVariables } from "../../requirement/source.ts";
import { statIfVisible } from "../../system/files.ts";
import type { Session } from "../session.ts";

/**
 * A session that can reach all that a workspace names: it has the credentials in the workspace's URLs, and the
 * members' own indexes, which serve only the packages that are pinned to them.
 */
export function withWorkspaceAccess(session: Session, workspace: Workspace): Session {
  const { indexes = [] } = session.settings;
  const theirs = [...workspace.members.values()].flatMap(({ pyproject }) => pyproject.uv.indexes)
    .filter(({ url }) => !indexes.some((index) => index.url === url))
    .map((index) => ({ ...index, explicit: true, default: false }));
  const own = theirs.length === 0 ? session : session.withSettings({ indexes: [...indexes, ...theirs] });
  rememberSourceCredentials(own, workspace);
  return own;
}

/** A lock has no credentials, so those in the URLs of the workspace's own files must serve for what it names. */
export function rememberSourceCredentials(session: Session, workspace: Workspace): void {
  const own = [workspace.pyproject, ...[...workspace.members.values()].map(({ pyproject }) => pyproject)];
  const files = new Map(own.map((file) => [file.directory, file]));
  for (const pyproject of files.values()) {
    const { directory, uv } = pyproject;
    // A folder that the workspace depends on is the user's too.
    for (const entry of [...uv.sources.values()].flat()) {
      const path = entry.kind === "path" ? resolvePath(directory, entry.path) : directory;
      const file = !files.has(path) && statIfVisible(path)?.isDirectory &&
        unlessFaulty(() => readForeignPyproject(path));
      if (file) files.set(path, file);
    }
    const sources = [...uv.sources.values()].flat().flatMap((entry) => entry.kind === "remote" ? [entry.source] : []);
    const texts = [
      sources.map((source) => source.kind === "git" ? `git+${source.repository}` : source.url),
      requirementTexts(pyproject),
    ].flat();
    for (const text of texts) {
      const url = /(?:git\+ssh|(?:git\+)?https?):\/\/[^\s/]+@\S+/.exec(
        expandVariables(text, { variables: session.env }),
      )?.[0];
      if (url) session.http().credentials.addSource(url);
    }
  }
}

import { join } from "node:path";
import { exportProject } from "../../lib/operations/lock/export.ts";
import { lockProject } from "../../lib/operations/lock/lock.ts";
import { affectedMembers } from "../../lib/operations/workspace/affected.ts";
import { type PruneOptions, pruneWorkspace } from "../../lib/operations/workspace/prune.ts";
import type { SelectionOptions } from "../../lib/project/selection.ts";
import type { Name } from "../../lib/requirement/name.ts";
import type { Session } from "../../lib/session/session.ts";
import { openWorkspaceSession } from "../../lib/session/workspace/workspace_session.ts";
import type { Workspace } from "../../lib/project/workspace.ts";
import type { Sandbox } from "./sandbox.ts";
import { openSession } from "./session.ts";

/** The operations on the workspace in a folder of a sandbox, without the cost of a process for each. */
export function workspaceIn(box: Sandbox, folder = ".") {
  const warnings: string[] = [];
  async function open<T>(work: (session: Session, workspace: Workspace) => Promise<T>, upgrade?: string) {
    using given = openSession({
      cwd: box.path(folder),
      env: box.env,
      reporter: (event) => void (event.type === "warning" && warnings.push(event.message)),
      settings: upgrade ? { upgrade: new Set([upgrade as Name]), refresh: "all" } : {},
    });
    const { session, workspace } = openWorkspaceSession(given);
    return await work(session, workspace);
  }
  return {
    warnings,
    lock: (upgrade?: string) => open((session, workspace) => lockProject(session, { workspace }), upgrade),
    /** Fails unless the lock is up to date. */
    check: () => open((session, workspace) => lockProject(session, { workspace, mode: "locked" })),
    affected: (base = "HEAD") =>
      open(async (session, workspace) =>
        (await affectedMembers(session, workspace, { base })).map(({ name }) => `${name}`)
      ),
    prune: (member: string, output: string, options: Partial<PruneOptions> = {}) =>
      open((session) => pruneWorkspace(session, { packages: [member as Name], output, ...options })),
    export: (member: string, selection: SelectionOptions = {}) =>
      open((session, workspace) =>
        exportProject(session, {
          workspace,
          mode: "frozen",
          annotate: false,
          selection: { ...selection, packages: [member as Name] },
        })
      ),
  };
}

/** The text of every file below a folder, by its path there. */
export function snapshot(folder: string, prefix = ""): Record<string, string> {
  return Object.fromEntries([...Deno.readDirSync(folder)].flatMap(({ name, isDirectory, isSymlink }) => {
    const path = join(folder, name);
    if (isDirectory) return Object.entries(snapshot(path, `${prefix}${name}/`));
    return [[prefix + name, isSymlink ? `-> ${Deno.readLinkSync(path)}` : Deno.readTextFileSync(path)]];
  }));
}

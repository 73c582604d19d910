import { KraitError } from "../../../diagnostic/error.ts";
import { getOrCompute } from "../../../diagnostic/memo.ts";
import type { Reporter } from "../../../diagnostic/reporter.ts";
import { orderMembers } from "../../../lock/usage/member_order.ts";
import { groupNames } from "../../../project/dependency_groups.ts";
import { memberNamed, type WorkspaceMember } from "../../../project/workspace.ts";
import type { Name } from "../../../requirement/name.ts";
import type { Session } from "../../../session/session.ts";
import { openWorkspaceSession } from "../../../session/workspace/workspace_session.ts";
import { resolve } from "../../../system/path.ts";
import { ProcessGroups } from "../../../system/process_groups.ts";
import { Semaphore } from "../../../system/semaphore.ts";
import { lockProject } from "../../lock/lock.ts";
import { unobtrusive } from "../launch.ts";
import type { RunOptions } from "../options.ts";
import { prepareRun } from "../prepare.ts";
import {
  checkNames,
  type LockedWorkspace,
  memberSettings,
  memberSync,
  memberVariables,
  withRootGroupHint,
} from "./member_run.ts";

/** What to run, and in which members: all of them, or those of `sync.packages`. */
export interface EachOptions extends RunOptions {
  /** Only the members that differ from the merge base with this git revision. */
  readonly affected?: string;
  /** How many members run at once. Default: one for each core. */
  readonly jobs?: number;
  /** Also run the members that use one that failed. */
  readonly keepGoing?: boolean;
  /** Receives the lines that a member's programs write, and tells whether that stream is still read. */
  onLines(member: Name, lines: readonly Uint8Array[], stream: "stdout" | "stderr"): boolean;
  /** Receives the error of a member whose environment cannot be made, or whose program cannot be started. */
  onError(member: Name, error: KraitError): void;
}

/** How one member fared. */
export interface MemberResult {
  readonly member: Name;
  /** `skipped` had nothing to run; `blocked` uses a member that failed. */
  readonly status: "passed" | "failed" | "skipped" | "blocked" | "interrupted";
  /** Why, in words. */
  readonly detail?: string;
  /** Absent if it never started. */
  readonly milliseconds?: number;
}

/** Runs a command in each member, after the members that it uses. The results are sorted by name. */
export async function runEach(given: Session, options: EachOptions): Promise<MemberResult[]> {
  const { command: [word], sync = {}, jobs = navigator.hardwareConcurrency } = options;
  if (word === undefined || word === "-") {
    throw new KraitError(
      `\`--each\` needs a program, a task or a script's path${word ? ", and cannot share stdin" : ""}`,
      {
        hints: ["For example: `krait run --each pytest`"],
      },
    );
  }
  const { session, workspace } = openWorkspaceSession(given, { skipMissingMembers: sync.frozen });
  const named = sync.packages?.map((name) => memberNamed(workspace, name).name);
  const mode = sync.frozen || options.noSync ? "frozen" : sync.locked ? "locked" : "write";
  const flag = options.noSync && !sync.frozen ? "--no-sync" : undefined;
  const { lock } = await lockProject(session.withReporter(unobtrusive(session.reporter)), { workspace, mode, flag });
  const locked = { workspace, lock };
  checkNames(locked, sync);
  const members = (await candidates(session, locked, options)).filter(({ name }) =>
    !named?.length || named.includes(name)
  );

  const settings = new Map(
    [...workspace.members].map(([name, one]) => [name, memberSettings(session, workspace, one)]),
  );
  const isTask = !options.as && [...settings.values()].some(({ tasks }) => tasks.has(word));
  const order = orderMembers(lock);
  const slots = new Semaphore(jobs);
  const failed = new Set<Name>();
  using groups = new ProcessGroups(session.signal);

  const attempt = async (member: WorkspaceMember): Promise<Omit<MemberResult, "member">> => {
    const own = settings.get(member.name)!;
    if (isTask && !own.tasks.has(word)) return { status: "skipped", detail: `no task \`${word}\`` };
    const ownSync = memberSync(session, locked, member, sync);
    if (!ownSync) return { status: "skipped", detail: "no such group" };
    if (session.signal.aborted) return { status: "interrupted" };
    const cause = options.keepGoing ? undefined : [...order.get(member.name)!.uses].find((name) => failed.has(name));
    if (cause) return { status: "blocked", detail: `\`${cause}\` failed` };
    const started = performance.now();
    const failure = await runMember(session.withSettings(own), { ...locked, member, groups }, {
      ...options,
      sync: ownSync,
    });
    const milliseconds = performance.now() - started;
    if (session.signal.aborted) return { status: "interrupted", milliseconds };
    if (failure) failed.add(member.name);
    return { status: failure ? "failed" : "passed", detail: failure, milliseconds };
  };
  const chosen = new Map(members.map((member) => [member.name, member]));
  const results = new Map<Name, Promise<MemberResult>>();
  const resultOf = (name: Name): Promise<MemberResult> =>
    getOrCompute(results, name, async () => {
      await Promise.all(order.get(name)!.after.filter((other) => chosen.has(other)).map(resultOf));
      return { member: name, ...await slots.run(() => attempt(chosen.get(name)!)) };
    });
  return await Promise.all([...chosen.keys()].map(resultOf));
}

async function candidates(
  session: Session,
  { workspace, lock }: LockedWorkspace,
  { affected: base, sync = {} }: EachOptions,
): Promise<WorkspaceMember[]> {
  if (base === undefined) return [...workspace.members.values()];
  const { affectedMembers } = await import("../../workspace/affected.ts");
  const rootGroups = groupNames(workspace.pyproject).filter((name) =>
    sync.allGroups || sync.groups?.includes(name) || sync.onlyGroups?.includes(name)
  );
  return await affectedMembers(session, workspace, { base, lock, rootGroups });
}

/** Makes a member's environment and runs the command in it. It gives how that failed, if it did. */
async function runMember(
  given: Session,
  { workspace, member, groups }: LockedWorkspace & { member: WorkspaceMember; groups: ProcessGroups },
  options: EachOptions,
): Promise<string | undefined> {
  const { name, root } = member;
  const session = given.withReporter(inBackground(given.reporter, name));
  try {
    using plan = await prepareRun(session, { ...options, directory: resolve(root) });
    for (const launch of plan.launches) {
      if (launch.label) given.reporter({ type: "status", message: `[${name}] ${launch.label}` });
      const env = memberVariables(launch.env, session.env, workspace);
      const code = await groups.run({ ...launch, env }, (lines, stream) => options.onLines(name, lines, stream))
        .catch((error) => {
          throw withRootGroupHint(error, workspace, member, options.sync);
        });
      if (code !== 0) return `exit code ${code}`;
    }
  } catch (error) {
    if (session.signal.aborted) return undefined;
    if (!(error instanceof KraitError)) throw error;
    options.onError(name, error);
    return "could not start";
  }
}

/** The making of many environments at once is detail, which would drown the programs' output, and draw over it. */
function inBackground(reporter: Reporter, member: Name): Reporter {
  return (event) => {
    if (event.type === "warning") reporter(event);
    else if ("message" in event) reporter({ ...event, type: "debug", message: `[${member}] ${event.message}` });
  };
}

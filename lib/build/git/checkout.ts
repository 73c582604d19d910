import { cacheKey } from "../../cache/cache.ts";
import { KraitError } from "../../diagnostic/error.ts";
import { getOrCompute } from "../../diagnostic/memo.ts";
import { withTask } from "../../diagnostic/reporter.ts";
import { resolvePath } from "../../requirement/portable_path.ts";
import { canonicalRepository } from "../../requirement/source.ts";
import type { GitSource } from "../../requirement/types.ts";
import { withFileLock } from "../../system/file_lock.ts";
import { onFile, readIfExists, removeTree, statIfExists, writeAtomic } from "../../system/files.ts";
import { which } from "../../system/process.ts";
import { rename } from "../../system/rename.ts";
import type { FetchContext } from "../context.ts";
import { Git } from "./command.ts";
import { checkReference, GitDatabase, isFullCommit } from "./database.ts";

function keyOf({ repository }: GitSource): string {
  return cacheKey(canonicalRepository(repository));
}

function withDatabase<T>(context: FetchContext, source: GitSource, work: (database: GitDatabase) => Promise<T>) {
  const path = context.cache.bucket("git", keyOf(source));
  const git = new Git(context, source.repository);
  return withFileLock(`${path}.lock`, async () => {
    const database = await GitDatabase.open(git, path);
    try {
      return await work(database);
    } catch (error) {
      if (!(error instanceof KraitError) || await database.isSound()) throw error;
      removeTree(path);
      return await work(await GitDatabase.open(git, path));
    }
  }, context);
}

/** The commit that a source stands for. One that is locked or written in full needs no network, and no git. */
export async function resolveCommit(context: FetchContext, source: GitSource): Promise<string> {
  const { reference, commit } = source;
  // Credentials in the URL are remembered for the submodules, and for the locked URL, which is written without them.
  context.http.credentials.addSource(`git+${source.repository}`);
  checkReference(reference);
  if (commit !== undefined && !isFullCommit(commit)) {
    throw new KraitError(`\`${commit}\` is not a full Git commit hash`);
  }
  if (commit !== undefined) return commit.toLowerCase();
  if (reference.kind === "rev" && isFullCommit(reference.name)) return reference.name.toLowerCase();
  const known = context.gitCommits;
  const key = `${keyOf(source)} ${JSON.stringify(reference)}`;
  const name = reference.kind === "default" ? "HEAD" : reference.name;
  const fetch = (database: GitDatabase) => {
    const task = { kind: "checkout" as const, subject: `${database.git.url} (${name})` };
    return withTask(context.reporter, task, async () => {
      const commit = await database.resolve(reference);
      await recordTags(database, commit);
      // A build's log then says which commit it got.
      task.subject = `${database.git.url} (${commit})`;
      return commit;
    });
  };
  if (!known.has(key)) known.set(key, withDatabase(context, source, fetch));
  return await known.get(key)!;
}

function tagsPath(database: string, commit: string): string {
  return `${database}/krait-tags-${commit}`;
}

async function recordTags(database: GitDatabase, commit: string): Promise<void> {
  const tags = await database.tagsBehind(commit);
  writeAtomic(tagsPath(database.path, commit), tags && `-${cacheKey(tags).slice(0, 12)}`);
}

/** A text that changes when a commit or an ancestor is seen to gain a tag, since its version may then change. It needs no git. */
export function tagsKey(context: FetchContext, source: GitSource, commit: string): string {
  return readIfExists(tagsPath(context.cache.bucket("git", keyOf(source)), commit)) ?? "";
}

/** Brings the tags behind a commit up to date, once in a run, if the remote can be reached. */
export async function fetchTags(context: FetchContext, source: GitSource, commit: string): Promise<void> {
  if (!new Git(context, source.repository).isReachable) return;
  const fetch = async (database: GitDatabase) => {
    await database.fetchCommit(commit);
    await database.fetchTags();
    await recordTags(database, commit);
    return commit;
  };
  await getOrCompute(context.gitCommits, `${keyOf(source)} tags ${commit}`, () => withDatabase(context, source, fetch));
}

/** Whether a source's Git LFS objects are wanted. */
export function usesLfs({ env }: FetchContext, source: GitSource): boolean {
  return source.lfs ?? /^(?:1|true|yes|on)$/i.test(env.UV_GIT_LFS ?? "");
}

/** The folder, in the cache, that holds a commit's files with its submodules. It may last only for this run. */
export async function checkOut(context: FetchContext, source: GitSource, commit: string): Promise<string> {
  const lfs = usesLfs(context, source);
  const path = resolvePath(
    context.cache.bucket(
      "git",
      `${keyOf(source)}-${commit.slice(0, 16)}${tagsKey(context, source, commit)}${lfs ? "-lfs" : ""}`,
    ),
    ".",
  );
  const existed = statIfExists(path) !== undefined;
  if (existed && await isPristine(context, source, path)) return path;
  return await withDatabase(context, source, async (database) => {
    if (!existed && statIfExists(path)) return path;
    await database.fetchCommit(commit);
    const folder = resolvePath(context.cache.makeTemporaryFolder(), ".");
    try {
      await populate(database, { folder, commit, lfs });
      // A build that changed the cached checkout may still be running in it, so this run uses a copy of its own.
      if (existed) context.cache.removeOnClose(folder);
      else onFile("write", path, () => rename(folder, path));
      return existed ? folder : path;
    } catch (error) {
      removeTree(folder);
      throw error;
    }
  });
}

/** Whether a checkout's files are still the commit's. Where there is no git to ask, they are taken to be. */
async function isPristine(context: FetchContext, { repository }: GitSource, path: string): Promise<boolean> {
  if (!which("git", context.env)) return true;
  const here = ["--no-optional-locks", "--git-dir=.git", "--work-tree=."];
  const status = ["status", "--porcelain", "--untracked-files=no"];
  const { success, stdout } = await new Git(context, repository).attempt(path, ...here, ...status);
  return success && stdout === "";
}

async function populate(
  { git, path }: GitDatabase,
  { folder, commit, lfs }: { folder: string; commit: string; lfs: boolean },
) {
  // The checkout is a real repository with its tags, since backends such as setuptools-scm take the version from them.
  await git.run(folder, "clone", "--quiet", "--no-checkout", "--template=", "--origin=origin", "--", path, ".");
  await git.run(folder, "config", "remote.origin.url", git.url);
  await git.run(folder, "checkout", "--quiet", "--force", "--detach", commit);
  if (statIfExists(`${folder}/.gitmodules`)) {
    await git.run(folder, "submodule", "update", "--quiet", "--init", "--recursive");
  }
  if (!lfs) return;
  if (!(await git.attempt(folder, "lfs", "install", "--local", "--skip-repo")).success) {
    throw new KraitError(`\`${git.url}\` asks for Git LFS, which is not installed`, {
      hints: ["Install `git-lfs`, or take `lfs` out of the source"],
    });
  }
  await git.run(folder, "lfs", "pull");
}

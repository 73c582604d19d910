import { KraitError } from "../../diagnostic/error.ts";
import type { GitReference } from "../../requirement/types.ts";
import { makeDirectory, removeTree } from "../../system/files.ts";
import type { Git } from "./command.ts";

/** Where the commit of the remote's `HEAD` is kept. */
const REMOTE_HEAD = "refs/krait/HEAD";
const EVERYTHING = ["+refs/heads/*:refs/heads/*", "+refs/tags/*:refs/tags/*"];

/** Whether a text is a whole commit hash. */
export function isFullCommit(text: string): boolean {
  return /^(?:[0-9a-f]{40}|[0-9a-f]{64})$/i.test(text);
}

/** Refuses what git would read as an option, a pattern or an expression, not as a name. */
export function checkReference(reference: GitReference): void {
  // deno-lint-ignore no-control-regex
  if (reference.kind === "default" || !/^$|^[-+/]|[\x00-\x20\x7f~^:?*[\\]|\.\.|@\{|\/\/|[/.]$/.test(reference.name)) {
    return;
  }
  throw new KraitError(`\`${reference.name}\` is not a valid name for a Git branch, tag or commit`);
}

/** The full names that a reference may stand for, in the order in which git tries them. */
function candidatesOf(reference: GitReference): string[] {
  if (reference.kind === "default" || (reference.kind === "rev" && reference.name === "HEAD")) return [REMOTE_HEAD];
  const { kind, name } = reference;
  if (kind === "rev") return name.startsWith("refs/") ? [name] : [`refs/tags/${name}`, `refs/heads/${name}`];
  return [`refs/${kind === "tag" ? "tags" : "heads"}/${name}`];
}

/** A bare copy of a remote repository. Its user holds the repository's lock. */
export class GitDatabase {
  private constructor(readonly git: Git, readonly path: string) {}

  /** Opens the copy at `path`, starting afresh if it is missing or damaged. */
  static async open(git: Git, path: string): Promise<GitDatabase> {
    makeDirectory(path);
    if (!(await git.attempt(path, "--git-dir=.", "rev-parse", "--git-dir")).success) {
      removeTree(path);
      makeDirectory(path);
      await git.run(path, "init", "--quiet", "--bare", "--template=");
    }
    return new GitDatabase(git, path);
  }

  /** Whether every object can be read. It reads them all, so it is for after a failure. */
  async isSound(): Promise<boolean> {
    // A project's history may hold objects that git would not write today; only unreadable ones matter here.
    const { success, stdout, stderr } = await this.git.attempt(this.path, "--git-dir=.", "fsck", "--no-dangling");
    return success || !/^(?:error:|fatal:|missing) /m.test(stdout + stderr);
  }

  /** Makes sure that a commit is here. */
  async fetchCommit(commit: string): Promise<void> {
    if (await this.#commitOf(commit)) return;
    if (!this.git.isReachable) throw this.#offline(commit);
    // Not every server hands out a commit by its hash.
    await this.git.attempt(
      this.path,
      "fetch",
      "--quiet",
      "--",
      this.git.url,
      `+${commit}:refs/krait/commits/${commit}`,
    );
    if (await this.#commitOf(commit)) return;
    await this.#fetch(EVERYTHING);
    if (await this.#commitOf(commit)) return;
    throw new KraitError(`\`${this.git.url}\` has no commit \`${commit}\``, {
      hints: ["If the commit is from a lock and history was rewritten, lock again with `--upgrade-package`"],
    });
  }

  /** The commit that a reference names now; offline, the one that it named when it was last fetched. */
  async resolve(reference: GitReference): Promise<string> {
    const candidates = candidatesOf(reference);
    const name = reference.kind === "default" ? "HEAD" : reference.name;
    const { isReachable, url } = this.git;
    // A pattern, unlike a name, may match nothing, so that one fetch can try a tag and a branch.
    const refspecs = candidates.map((ref) => ref === REMOTE_HEAD ? `+HEAD:${ref}` : `+${ref}*:${ref}*`);
    if (isReachable) await this.#fetch(refspecs);
    for (const candidate of candidates) {
      const commit = await this.#commitOf(candidate);
      if (commit) return commit;
    }
    if (reference.kind === "rev" && /^[0-9a-f]{4,}$/i.test(name)) {
      if (isReachable) await this.#fetch(EVERYTHING);
      const commit = await this.#commitOf(name);
      if (commit) return commit;
    }
    if (!isReachable) throw this.#offline(name);
    const kind = reference.kind === "rev" ? "branch, tag or commit" : reference.kind;
    throw new KraitError(`\`${url}\` has no ${kind} \`${name}\``, {
      hints: [`\`git ls-remote ${url}\` lists its branches and tags`],
    });
  }

  /** Fetches the remote's tags, and forgets those that it has dropped. */
  fetchTags(): Promise<void> {
    return this.#fetch(["+refs/tags/*:refs/tags/*"]);
  }

  /** The tags of a commit and of its ancestors, with what each points at: all that `git describe` goes by. */
  async tagsBehind(commit: string): Promise<string> {
    const format = "--format=%(refname) %(objectname)";
    return (await this.git.attempt(this.path, "for-each-ref", `--merged=${commit}`, format, "refs/tags")).stdout;
  }

  #fetch(refspecs: readonly string[]): Promise<void> {
    const prune = refspecs.every((refspec) => refspec.endsWith("*")) ? ["--prune"] : [];
    return this.git.run(this.path, "fetch", "--quiet", "--update-head-ok", ...prune, "--", this.git.url, ...refspecs);
  }

  async #commitOf(name: string): Promise<string | undefined> {
    const { success, stdout } = await this.git.attempt(
      this.path,
      "rev-parse",
      "--quiet",
      "--verify",
      `${name}^{commit}`,
    );
    return success ? stdout.trim() : undefined;
  }

  #offline(name: string): KraitError {
    return new KraitError(`Network access is disabled, and \`${name}\` of \`${this.git.url}\` is not in the cache`, {
      hints: ["Run the command once without `--offline`"],
    });
  }
}

import { KraitError } from "../../../diagnostic/error.ts";
import type { Repository } from "../repository.ts";

const CHECKOUT_HINT = "With GitHub's `actions/checkout`, set `fetch-depth: 0`";

/** The top folder of a repository, and the commit where `HEAD` and a revision parted. An error says what to fetch. */
export async function findMergeBase(
  repository: Repository,
  revision: string,
): Promise<{ top: string; commit: string }> {
  const [place, merged] = await Promise.all([
    repository.attempt("rev-parse", "--is-shallow-repository", "--show-toplevel"),
    repository.attempt("merge-base", "--end-of-options", revision, "HEAD"),
  ]);
  if (!place.success) {
    throw new KraitError(`\`--affected\` needs a git repository, and found none at \`${repository.folder}\``, {
      cause: new KraitError(place.stderr.trim()),
      hints: ["Run it in a clone that has its `.git` folder"],
    });
  }
  const [, shallow, top] = /^(\w+)\n(.*)\n$/s.exec(place.stdout)!;
  if (merged.success) return { top, commit: merged.stdout.trim() };
  throw await explain(repository, revision, shallow === "true");
}

async function explain(repository: Repository, revision: string, isShallow: boolean): Promise<KraitError> {
  const exists = async (name: string) =>
    (await repository.attempt("rev-parse", "--quiet", "--verify", "--end-of-options", `${name}^{commit}`)).success;
  if (revision === "") return new KraitError("`--affected` needs a git revision, such as `origin/main`, but got none");
  if (/^-|\.\./.test(revision)) {
    return new KraitError(`\`--affected\` needs one git revision, such as \`origin/main\`, but got \`${revision}\``, {
      hints: ["Name only the base: the working tree is compared with where `HEAD` parted from it"],
    });
  }
  if (!await exists("HEAD")) {
    return new KraitError(`There is nothing to compare with \`${revision}\`: the current branch has no commit yet`, {
      hints: ["Commit first, or leave out `--affected`"],
    });
  }
  if (await exists(revision)) {
    return isShallow
      ? new KraitError(`The clone is too shallow to show where \`HEAD\` and \`${revision}\` parted`, {
        hints: ["Fetch the history with `git fetch --unshallow`", CHECKOUT_HINT],
      })
      : new KraitError(`\`HEAD\` and \`${revision}\` have no commit in common`, {
        hints: ["Name the branch that this one was made from, after a `git fetch` if it has been rewritten"],
      });
  }
  const remotes = (await repository.read("remote")).split("\n").filter(Boolean);
  const name = revision.replace(/[~^].*/, "");
  const named = [...remotes, "origin"].find((remote) => name.startsWith(`${remote}/`));
  const remote = named ?? (remotes.includes("origin") ? "origin" : remotes[0] ?? "origin");
  const branch = named ? name.slice(named.length + 1) : name;
  const fetch = `git fetch ${isShallow ? "--unshallow " : ""}${remote}`;
  const hint = await exists(name)
    ? isShallow
      ? `Fetch the history with \`${fetch}\``
      : `The history of \`${name}\` is shorter: there is no more to fetch`
    : !named && await exists(`${remote}/${name}`)
    ? `Use \`${remote}/${revision}\`, or fetch the branch with \`${fetch} ${name}:${name}\``
    : /^[\da-f]{40,64}$/.test(name)
    ? `Fetch it with \`${fetch} ${name}\``
    : `Check its spelling, or fetch it with \`${fetch} ${branch}:${named ? "refs/remotes/" : ""}${name}\``;
  return new KraitError(
    `The git revision \`${revision}\` is not in this ${isShallow ? "shallow clone" : "repository"}`,
    {
      hints: [hint, ...isShallow ? [CHECKOUT_HINT] : []],
    },
  );
}

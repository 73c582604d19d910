import { declarableRepository } from "../../requirement/source.ts";

/** A repository as a URL without credentials: `git+` goes, and `user@host:path` becomes an SSH URL. */
export function repositoryUrl(given: string): string {
  const url = given.replace(/^git\+/, "").replace(/^(?:ssh:\/\/)?([\w.-]+@[\w.-]+):(?!\d+\/)\/?/, "ssh://$1/");
  return declarableRepository(url);
}

/** The parts of a repository's URL in pip's form, which may end in `@reference` and `#egg=…&subdirectory=…`. */
export function splitGitUrl(given: string): { repository: string; reference?: string; subdirectory?: string } {
  const [url, fragment] = given.split("#");
  const [, repository, reference] = /^((?:[^/]*\/\/[^/]*)?(?:[^@]*))(?:@(.+))?/.exec(repositoryUrl(url))!;
  return { repository, reference, subdirectory: new URLSearchParams(fragment).get("subdirectory") ?? undefined };
}

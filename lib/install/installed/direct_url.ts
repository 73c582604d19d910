import { pathToUrl, urlToPath } from "../../requirement/portable_path.ts";
import { withoutCredentials } from "../../requirement/source.ts";
import type { DirectSource } from "../../requirement/types.ts";

/** The content of `direct_url.json` (PEP 610). */
export interface DirectUrl {
  readonly url: string;
  readonly dir_info?: { readonly editable?: boolean };
  readonly archive_info?: { readonly hash?: string; readonly hashes?: Readonly<Record<string, string>> };
  readonly vcs_info?: {
    readonly vcs: string;
    readonly commit_id?: string;
    readonly requested_revision?: string;
    readonly git_lfs?: boolean;
  };
  readonly subdirectory?: string;
  /** An archive within a repository, as uv records one. */
  readonly path?: string;
}

/** What to record of a package's source. Credentials are left out. */
export function directUrlOf(source: DirectSource): DirectUrl {
  switch (source.kind) {
    case "directory":
      return { url: pathToUrl(source.path), dir_info: { editable: source.mode === "editable" } };
    case "path":
      return { url: pathToUrl(source.path), archive_info: {} };
    case "url":
      return { url: withoutCredentials(source.url), archive_info: {}, subdirectory: source.subdirectory };
    case "git": {
      const requested_revision = source.reference.kind === "default" ? undefined : source.reference.name;
      const vcs_info = { vcs: "git", commit_id: source.commit, requested_revision, git_lfs: source.lfs || undefined };
      return {
        url: withoutCredentials(source.repository),
        vcs_info,
        subdirectory: source.subdirectory,
        path: source.archive,
      };
    }
  }
}

/** The source that a record describes; undefined for a version control system other than git. */
export function sourceOf(
  { url, dir_info, vcs_info, subdirectory, path: archive }: DirectUrl,
): DirectSource | undefined {
  if (vcs_info) {
    if (vcs_info.vcs !== "git") return undefined;
    const name = vcs_info.requested_revision;
    const reference = name ? { kind: "rev" as const, name } : { kind: "default" as const };
    return {
      kind: "git",
      repository: url,
      reference,
      commit: vcs_info.commit_id,
      subdirectory,
      ...archive && { archive },
      lfs: vcs_info.git_lfs,
    };
  }
  if (!url.startsWith("file:")) return { kind: "url", url, subdirectory };
  if (!dir_info) return { kind: "path", path: urlToPath(url) };
  const path = subdirectory ? `${urlToPath(url)}/${subdirectory}` : urlToPath(url);
  return { kind: "directory", path, mode: dir_info.editable ? "editable" : "regular" };
}

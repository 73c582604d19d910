import { urlToPath } from "../../requirement/portable_path.ts";
import { readIfExists } from "../../system/files.ts";

/** The file in a bundle that says where its releases are published. */
export const RELEASE_URL_FILE = "release-url.txt";

/** Where this binary's releases are published, if its build said so. */
export function builtInReleaseUrl(): string | undefined {
  return readIfExists(urlToPath(new URL(RELEASE_URL_FILE, import.meta.url).href));
}

import type { PythonEnvironment } from "../../python/environment.ts";
import { readPyvenv } from "../../python/pyvenv.ts";
import { type Name, normalizeName } from "../../requirement/name.ts";

/** The installers that an environment was given on purpose, or by a tool other than krait or uv. */
export function seedPackages({ root, interpreter }: PythonEnvironment): Name[] {
  const settings = readPyvenv(root);
  // `python -m venv` writes `version` instead.
  const startsEmpty = settings?.has("version_info") && !settings.has("virtualenv") && settings.get("seed") !== "true";
  if (startsEmpty) return [];
  const [major, minor] = interpreter.version.release;
  return ["pip", "uv", "krait", ...major === 3 && minor < 12 ? ["setuptools", "wheel"] : []].map(normalizeName);
}

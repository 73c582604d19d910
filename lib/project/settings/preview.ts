import type { Reporter } from "../../diagnostic/reporter.ts";
import { list, toggle, value, type Values } from "./option.ts";
import { structured, TEXT } from "./value_types.ts";

/** uv's preview features that are always on in krait. */
const PRESENT: readonly string[] = (
  "add-bounds audit audit-command build-dependency-hashes cache-size extra-build-dependencies " +
  "frozen-lockfile index-by-name index-exclude-newer json-output minimum-libc-version package-conflicts " +
  "packaged-init project-directory-must-exist proxy-index pylock python-install-default python-upgrade sbom-export " +
  "venv-redirect-files venv-safe-clear workspace-dir workspace-list workspace-list-scripts workspace-metadata"
).split(" ");

/** A file may also say `true` or `false`, for all or none. */
const FEATURES_IN_FILE = structured((entry) =>
  typeof entry.raw === "boolean" ? [] : entry.array().map((name) => name.string())
);

/** uv's switches for its unfinished features. */
export const PREVIEW_OPTIONS = {
  preview: toggle("", { negation: "no-preview", variable: "UV_PREVIEW", key: true, hidden: true }),
  previewFeatures: list(TEXT, "", {
    aliases: ["preview-feature"],
    separator: ",",
    variable: "UV_PREVIEW_FEATURES",
    variableSeparator: ",",
    hidden: true,
  }),
  previewFeaturesInFile: value(FEATURES_IN_FILE, "", { long: false, key: "preview-features", hidden: true }),
};

/** Warns of each preview feature that was asked for by name, and that krait lacks. */
export function reportPreviews(given: Values<typeof PREVIEW_OPTIONS>, reporter?: Reporter): void {
  if (given.preview === false) return;
  if (given.preview) {
    reporter?.({ type: "debug", message: `Of uv's preview features, krait has only: ${PRESENT.join(", ")}` });
  }
  for (const name of [...given.previewFeatures, ...given.previewFeaturesInFile ?? []]) {
    if (PRESENT.includes(name)) continue;
    reporter?.({ type: "warning", message: `Ignoring the preview feature \`${name}\`: krait does not have it` });
  }
}

import { indexKey } from "../../lock/source.ts";
import { addFindLinks, addIndex } from "../../project/edit/index_entry.ts";
import type { PyprojectEditor } from "../../project/edit/pyproject_editor.ts";
import type { Settings } from "../../project/settings/settings.ts";
import { statIfExists } from "../../system/files.ts";
import { join } from "../../system/path.ts";

/** The file that a workspace's settings are read from: a `uv.toml` hides the `[tool.uv]` beside it. */
export function settingsFileOf(root: string): string {
  return statIfExists(join(root, "uv.toml")) ? join(root, "uv.toml") : join(root, "pyproject.toml");
}

/**
 * Records what the options in requirements files added to the settings, as far as a lock rests on it. Gives the URL of
 * an `--index-url` that had no effect, since the settings have a default index already.
 */
export function recordFileSettings(editor: PyprojectEditor, before: Settings, after: Settings): string | undefined {
  const added = after.indexes.filter((index) => !before.indexes.includes(index));
  const usual = before.indexes.find((index) => index.default);
  for (const index of added) if (!index.default || !usual) addIndex(editor, index, "last");
  for (const url of after.findLinks.filter((url) => !before.findLinks.includes(url))) {
    addFindLinks(editor, { url, given: after.findLinksAsGiven.get(url) });
  }
  if (after.prerelease && after.prerelease !== before.prerelease) {
    editor.toml.setString(editor.settingPath("prerelease"), after.prerelease);
  }
  return added.find((index) => index.default && usual && indexKey(usual.url) !== indexKey(index.url))?.url;
}

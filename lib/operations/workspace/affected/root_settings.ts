import { unlessFaulty } from "../../../diagnostic/error.ts";
import { readTextFileIfExists } from "../../../system/text.ts";
import { isTable, parseToml, tomlIdentity, type TomlTable } from "../../../toml/parse.ts";
import type { Repository } from "../repository.ts";

/** The keys of `[tool.uv]` that cannot change what another member gets, or only in ways that the lock shows. */
const HARMLESS_UV_KEYS = new Set([
  "add-bounds allow-insecure-host audit build-backend cache-dir cache-keys check-url concurrent-builds",
  "concurrent-downloads concurrent-installs default-groups dependency-groups dev-dependencies http-proxy https-proxy",
  "keyring-provider managed native-tls no-cache no-proxy offline package pip publish-url required-version sources",
  "system-certs trusted-publishing workspace",
].flatMap((line) => line.split(" ")));

/** The keys of `[tool.krait]` that change what every member's environment or image holds. */
const INSTALLING_KRAIT_KEYS = ["image", "member-environments", "system-packages"];

type Values = [name: string, value: unknown][];

/** How to take the settings that change installs from each of the root's files. */
const READERS: Readonly<Record<string, (text: string) => Values>> = {
  "pyproject.toml": (text) => {
    const document = parseToml(text, "");
    const tool = tableIn(document, "tool");
    return [
      ...uvValues(tableIn(tool, "uv"), "tool.uv."),
      ...INSTALLING_KRAIT_KEYS.map((key): Values[0] => [`\`tool.krait.${key}\``, tableIn(tool, "krait")[key]]),
      ["`requires-python`", tableIn(document, "project")["requires-python"]],
    ];
  },
  "uv.toml": (text) => uvValues(parseToml(text, ""), ""),
  ".python-version": pinValues,
  ".python-versions": pinValues,
};

function tableIn(table: TomlTable, key: string): TomlTable {
  return isTable(table[key]) ? table[key] : {};
}

function uvValues(table: TomlTable, prefix: string): Values {
  return Object.entries(table).filter(([key]) => !HARMLESS_UV_KEYS.has(key))
    .map(([key, value]) => [`\`${prefix}${key}\``, value]);
}

function pinValues(text: string): Values {
  return [["the Python", text.replace(/#.*/g, "").match(/\S+/g) ?? undefined]];
}

/** Which setting that changes installs differs from a commit, if any. `root` is at the workspace's root. */
export async function changedRootSetting(
  root: Repository,
  commit: string,
  hasChanged: (name: string) => boolean,
): Promise<string | undefined> {
  for (const [file, read] of Object.entries(READERS).filter(([file]) => hasChanged(file))) {
    const [before, now] = [await root.textAt(commit, file), readTextFileIfExists(`${root.folder}/${file}`)]
      .map((text = "") => unlessFaulty(() => new Map(read(text))));
    if (!before || !now) return `the root's \`${file}\` changed`;
    const name = [...now.keys(), ...before.keys()].find((key) =>
      tomlIdentity(before.get(key)) !== tomlIdentity(now.get(key))
    );
    if (name) return `${name} changed in the root's \`${file}\``;
  }
}

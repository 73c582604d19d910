import { listAllPythons, type ListedPython } from "../../operations/python/list.ts";
import { toggle } from "../../project/settings/option.ts";
import { TEXT } from "../../project/settings/value_types.ts";
import { formatKey } from "../../python/key.ts";
import { withoutCredentials } from "../../requirement/source.ts";
import { displayPath } from "../../system/platform.ts";
import { argument, defineCommand } from "../command.ts";
import { outputFormatFlag } from "../shared_flags.ts";

export default defineCommand({
  description: "Of the downloads, only the newest patch of each minor version for this machine is shown by default.",
  arguments: { request: argument.optional(TEXT, "List only what meets this request") },
  flags: {
    allVersions: toggle("List older patch versions too"),
    allPlatforms: toggle("List the downloads for every platform"),
    allArches: toggle("List the downloads for every architecture", { aliases: ["all-architectures"] }),
    onlyInstalled: toggle("List no downloads", { conflicts: ["onlyDownloads"] }),
    onlyDownloads: toggle("List only downloads"),
    showUrls: toggle("Print each download's URL"),
    outputFormat: outputFormatFlag("How to print the list"),
  },
  settings: ["pythonMirrors"],
  async run({ flags, args, session, print, style }) {
    const only = flags.onlyInstalled ? "installed" : flags.onlyDownloads ? "downloads" : undefined;
    const pythons = await listAllPythons(session, { ...flags, request: args.request, only });
    if (flags.outputFormat === "json") return print(JSON.stringify(pythons.map(asJson)));
    const width = Math.max(0, ...pythons.map(({ key }) => formatKey(key).length));
    for (const { key, path, symlink, url } of pythons) {
      const place = path === undefined
        ? style.dim(flags.showUrls && url ? withoutCredentials(url) : "<download available>")
        : [displayPath(path, session.cwd), ...symlink ? [symlink] : []].map(style.cyan).join(" -> ");
      print(`${formatKey(key).padEnd(width)}    ${place}`);
    }
  },
});

function asJson({ key, path, symlink, url }: ListedPython): object {
  const { version, os, variant = "default", implementation, arch, libc } = key;
  const [major, minor, patch] = version.release;
  const place = { path: path ?? null, symlink: symlink ?? null, url: url ? withoutCredentials(url) : null };
  return {
    key: formatKey(key),
    version,
    version_parts: { major, minor, patch },
    ...place,
    os,
    variant,
    implementation,
    arch,
    libc,
  };
}

import { pipSelection, unite } from "../../project/settings/assemble.ts";
import { mergeConfigSettings, type PipSelector } from "../../project/settings/build_types.ts";
import { locationUrl } from "../../project/settings/index_types.ts";
import type { Settings } from "../../project/settings/settings.ts";
import { splitPair } from "../../project/settings/value_types.ts";
import type { BinaryChoice, RequirementsOptions } from "../../requirement/file/options.ts";
import { type Name, normalizeName } from "../../requirement/name.ts";
import type { Session } from "../session.ts";

/** A session that also obeys the options in requirements files. Flags, variables and settings files come first. */
export function withFileOptions(session: Session, options: RequirementsOptions): Session {
  const { settings, cwd } = session;
  const { indexUrl, extraIndexUrls, findLinks, trustedHosts, binaries } = options;
  const index = (text: string) => ({ url: locationUrl(text, cwd), given: options.spellings.get(text) ?? text });
  const indexes = [...extraIndexUrls.map(index), ...indexUrl ? [{ ...index(indexUrl), default: true }] : []];
  const links = new Map(findLinks.map(index).map(({ url, given }) => [url, given]));
  // In pip, a file's `--index-url` replaces that of pip's own settings.
  const replaced = indexUrl && !session.sources.flags?.indexUrl ? session.sources.pipConfig?.indexUrl?.text : undefined;
  const kept = settings.indexes.filter(({ url }) => replaced === undefined || url !== locationUrl(replaced, cwd));
  // A setting that stays as it is must keep its identity, so that the two sessions share their clients.
  const changes: Partial<Settings> = {
    ...indexes.length > 0 && { indexes: [...kept, ...indexes] },
    ...links.size > 0 && {
      findLinks: [...new Set([...settings.findLinks, ...links.keys()])],
      findLinksAsGiven: new Map([...links, ...settings.findLinksAsGiven]),
    },
    ...trustedHosts.length > 0 && { insecureHosts: [...settings.insecureHosts, ...trustedHosts] },
    noIndex: settings.noIndex || (options.noIndex ?? false),
    prerelease: settings.prerelease ?? (options.pre ? "allow" : undefined),
    preferBinary: settings.preferBinary ?? options.preferBinary,
    noBinary: unite([settings.noBinary, selected(binaries, "no-binary")]),
    noBuild: unite([settings.noBuild, selected(binaries, "only-binary")]),
  };
  return session.withSettings(changes);
}

/** A session that also passes the `--config-settings` on a requirement's line to that package's build. */
export function withLineSettings(session: Session, settings: readonly (readonly [Name, string])[]): Session {
  const configSettingsPackages = new Map(session.settings.configSettingsPackages);
  for (const [name, text] of settings) {
    const added = Object.fromEntries([splitPair(text, "=", "KEY=VALUE")]);
    configSettingsPackages.set(name, mergeConfigSettings([configSettingsPackages.get(name) ?? {}, added]));
  }
  return session.withSettings({ configSettingsPackages });
}

function selected(binaries: readonly BinaryChoice[], option: BinaryChoice["option"]) {
  const words = binaries.filter((choice) => choice.option === option).map(({ value }) => value);
  return pipSelection(words.map((word) => word.startsWith(":") ? word as PipSelector : normalizeName(word)));
}

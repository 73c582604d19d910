import type { NamedValues } from "../../cache/fingerprint.ts";
import { KRAIT_VERSION } from "../../diagnostic/product.ts";
import { ALL_SETTINGS } from "./groups.ts";
import { nameOf, type Options } from "./option.ts";
import type { Settings } from "./settings.ts";

/** krait's version and the settings, for a fingerprint. Every setting counts, unless it is declared `incidental`. */
export function settingValues({ projectDirectory: _, ...settings }: Settings): NamedValues {
  const declared: Options = ALL_SETTINGS;
  const counted = Object.entries(settings).filter(([property]) => !declared[property]?.incidental)
    .map(([property, value]) => [`the setting \`${nameOf(property, declared[property] ?? {})}\``, value]);
  return { "krait's version": KRAIT_VERSION, ...Object.fromEntries(counted) };
}

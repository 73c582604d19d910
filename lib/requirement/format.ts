import { formatSpecifiers } from "../version/specifier.ts";
import { sourceUrl } from "./source.ts";
import type { Requirement } from "./types.ts";

/** A requirement as PEP 508 text, without credentials. */
export function formatRequirement({ name, extras, specifiers, marker, source }: Requirement): string {
  return name + (extras.length > 0 ? `[${extras.join(",")}]` : "") +
    (source ? ` @ ${sourceUrl(source)}` : formatSpecifiers(specifiers)) + (marker.isTrue ? "" : ` ; ${marker}`);
}

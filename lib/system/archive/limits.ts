import { KraitError } from "../../diagnostic/error.ts";

/** The most entries that an archive may have. */
export const MAX_ENTRIES = 1_000_000;
/** The most bytes that a zip's central directory may take. */
export const MAX_DIRECTORY_BYTES = 256 * 2 ** 20;
/** The largest entry that is read into memory whole, such as a wheel's METADATA. */
export const MAX_ENTRY_IN_MEMORY = 64 * 2 ** 20;
/** The most bytes that an archive may unpack to. */
export const MAX_UNPACKED_BYTES = 64 * 2 ** 30;
/** How many times its own size an archive may unpack to, once it is past {@link ALWAYS_ALLOWED_BYTES}. */
export const MAX_EXPANSION = 200;
/** The size to which any archive may unpack, however small it is. */
export const ALWAYS_ALLOWED_BYTES = 2 ** 30;

/** Refuses an archive of `packed` bytes that holds too much. */
export function checkExpansion({ packed, unpacked, entries }: Record<"packed" | "unpacked" | "entries", number>): void {
  if (entries > MAX_ENTRIES) throw new KraitError(`The archive has more than the limit of ${MAX_ENTRIES} entries`);
  const allowed = Math.min(MAX_UNPACKED_BYTES, Math.max(ALWAYS_ALLOWED_BYTES, packed * MAX_EXPANSION));
  if (unpacked > allowed) {
    throw new KraitError(`The archive unpacks to more than ${allowed} bytes, the limit for one of ${packed} bytes`);
  }
}

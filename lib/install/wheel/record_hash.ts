import { hashFile } from "../../system/hash.ts";
import { recordDigest } from "./record.ts";

/** The hash of a file of any size, as RECORD spells it. */
export async function hashForRecord(path: string): Promise<string> {
  const [sha256] = await hashFile(path);
  return recordDigest(Uint8Array.fromHex(sha256.slice("sha256:".length)));
}

import { ignoringFailure, KraitError } from "../../diagnostic/error.ts";
import { describeStatus } from "../../system/http/errors.ts";
import type { HttpResponse } from "../../system/http/types.ts";

/** The most of a server's explanation that an error quotes, in characters. */
const MAX_QUOTED = 2000;

/** A field of an answer that is a JSON object, if it is a string. */
export function jsonField({ body }: HttpResponse, field: string): string | undefined {
  const value: unknown = ignoringFailure(() => JSON.parse(new TextDecoder().decode(body))[field]);
  return typeof value === "string" ? value : undefined;
}

/** The error for an answer that is not a success, with what the server said, less its markup. */
export function refusal(response: HttpResponse, hints: readonly string[] = []): KraitError {
  const text = new TextDecoder().decode(response.body.subarray(0, 16 * MAX_QUOTED));
  const isPage = response.headers.get("content-type")?.includes("html");
  const plain = isPage ? text.replace(/<(head|script|style)\b.*?<\/\1>|<[^>]*>/gis, " ") : text;
  const said = plain.replace(/\s+/g, " ").trim();
  const quoted = said ? ` Server says: ${said.slice(0, MAX_QUOTED)}` : "";
  return new KraitError(`Server returned status code ${describeStatus(response.status)}.${quoted}`, { hints });
}

import { KraitError } from "../../diagnostic/error.ts";
import type { Name } from "../../requirement/name.ts";
import type { HttpClient } from "../../system/http/client.ts";
import { credentialsIn, type CredentialStore } from "../../system/http/credentials.ts";
import { displayUrl } from "../../system/http/errors.ts";
import type { HttpResponse } from "../../system/http/types.ts";
import { conditionalHeaders, type Freshness } from "../http_caching.ts";
import { parseHtmlLinks } from "./html.ts";
import type { FileRecord } from "./page.ts";
import { type TabledPage, tabulateJson, tabulateRecords, yankedVersions } from "./table.ts";

/** The largest index page, in bytes. */
export const MAX_PAGE_BYTES = 256 * 1024 * 1024;

const ACCEPT = "application/vnd.pypi.simple.v1+json, application/vnd.pypi.simple.v1+html;q=0.2, text/html;q=0.01";
const USER_IN_URL = /\/\/[^/"@\s]*@/;
const END_BYTES = 256;
const decoder = new TextDecoder();

/** Asks for a page, or whether a stored one still holds. With `refresh`, caches on the way must check theirs too. */
export function requestPage(
  http: HttpClient,
  url: string,
  { stored, refresh }: { stored?: Freshness; refresh?: boolean } = {},
): Promise<HttpResponse> {
  const headers = { accept: ACCEPT, ...conditionalHeaders(stored), ...refresh && { "cache-control": "max-age=0" } };
  return http.request(url, { headers, limit: MAX_PAGE_BYTES, looksWhole });
}

/** PEP 629: a later major version may mean something else by the same words. Servers put it at either end. */
function checkApiVersion(text: string, url: string): void {
  const ends = `${text.slice(0, 1024)} ${text.slice(-1024)}`;
  const version = /(?:"api-version"\s*:\s*|pypi:repository-version"\s+content=)"(\d+\.\d+)"/.exec(ends)?.[1];
  if (version === undefined || parseInt(version) <= 1) return;
  throw new KraitError(
    `The page \`${baseOf(url)}\` is in version ${version} of the simple API, and krait reads version 1`,
    {
      hints: ["Run `krait self update`"],
    },
  );
}

function looksWhole(body: Uint8Array): boolean {
  const end = decoder.decode(body.subarray(-END_BYTES)).trimEnd();
  return isJson(decoder.decode(body.subarray(0, END_BYTES))) ? end.endsWith("}") : /<\/(?:html|body)>/i.test(end);
}

/** Turns an answer into the form in which a package's page is stored. */
export function tabulatePage(
  response: HttpResponse,
  name: Name,
  store: CredentialStore,
): TabledPage & { base: string } {
  const text = decoder.decode(response.body);
  checkApiVersion(text, response.url);
  const plain = isJson(text) && text.length === response.body.length && !(text.includes("@") && USER_IN_URL.test(text));
  const table = plain ? tabulateJson(text, name) : undefined;
  if (table) return { base: baseOf(response.url), table, bytes: response.body, yanked: yankedVersions(text, table) };
  const { base, records } = readRecords(response, store, text);
  return { base, ...tabulateRecords(records, name) };
}

/** Reads every record of a page. Credentials in its links go to `store`, and so stay out of the cache. */
export function readRecords(
  response: HttpResponse,
  store: CredentialStore,
  text: string = decoder.decode(response.body),
): { base: string; records: FileRecord[] } {
  const links = isJson(text) ? { base: "", records: parseJson(text, response.url) } : parseHtmlLinks(text);
  const takeCredentials = (link: string) => {
    const url = URL.parse(link, response.url);
    const credentials = url && credentialsIn(url);
    if (credentials) store.remember(url, credentials);
    return url === null ? "" : displayUrl(url.href);
  };
  const base = links.base ? takeCredentials(links.base) : "";
  return {
    base: baseOf(/^https?:/.test(base) || (base && response.url.startsWith("file:")) ? base : response.url),
    records: links.records.map((record) =>
      typeof record?.url === "string" && record.url.includes("@")
        ? { ...record, url: takeCredentials(record.url) }
        : record
    ),
  };
}

// Servers mislabel pages more often than they start one with the wrong character.
function isJson(text: string): boolean {
  return /^\s*\{/.test(text);
}

// A redirect may end at a signed URL, whose query is a secret and plays no part in resolving links.
function baseOf(url: string): string {
  return url.replace(/[?#].*/, "");
}

function parseJson(text: string, url: string): FileRecord[] {
  let cause: unknown;
  try {
    const { files } = JSON.parse(text);
    if (Array.isArray(files)) return files;
  } catch (error) {
    cause = error;
  }
  throw new KraitError(`The index's page \`${baseOf(url)}\` is not a valid list of files`, {
    cause,
    hints: ["Check that the index's URL is that of a simple API; most end in `/simple`."],
  });
}

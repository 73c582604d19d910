import { KraitError } from "../../diagnostic/error.ts";
import { once } from "../../index/context.ts";
import type { Name } from "../../requirement/name.ts";
import type { HttpClient } from "../../system/http/client.ts";
import { describeStatus, displayUrl } from "../../system/http/errors.ts";
import { isTable } from "../../toml/parse.ts";
import type { Version } from "../../version/version.ts";
import { advisoriesOf, type Advisory, type OsvRecord } from "./advisory.ts";

/** The address of OSV's own API. */
export const OSV_URL = "https://api.osv.dev";
/** The most queries that the API takes in one batch. */
export const MAX_BATCH_QUERIES = 1000;
/** The service may work on a batch for 35 s before it answers. */
const BATCH_TIMEOUT_SECONDS = 60;
/** How often in a row a batch may come back with none of its queries further on. */
const MAX_STALLS = 32;
const MAX_ANSWER_BYTES = 64 * 1024 * 1024;

/** One version of one package. */
export interface PackageVersion {
  readonly name: Name;
  readonly version: Version;
}

interface Query extends PackageVersion {
  readonly ids: Set<string>;
  /** The token of each page after the first. */
  readonly tokens: string[];
  /** How many answers in a row have moved no query of its batch on. */
  stalls: number;
}

interface BatchResult {
  readonly vulns?: readonly { readonly id: string }[];
  readonly next_page_token?: string;
}

/** A service that speaks OSV's API. Any answer that is not a whole and valid one is an error, never an all-clear. */
export class OsvService {
  readonly #url: string;
  readonly #records = new Map<string, Promise<OsvRecord> | OsvRecord>();

  constructor(private readonly http: HttpClient, url: string = OSV_URL) {
    this.#url = url.replace(/\/+$/, "");
  }

  /** The advisories of each version, in order. */
  async advisories(versions: readonly PackageVersion[]): Promise<Advisory[][]> {
    const queries = versions.map(({ name, version }): Query => ({
      name,
      version,
      ids: new Set(),
      tokens: [],
      stalls: 0,
    }));
    for (const open = [...queries]; open.length > 0;) {
      open.push(...await this.#askBatch(open.splice(0, MAX_BATCH_QUERIES)));
    }
    return await Promise.all(
      queries.map(async ({ name, ids }) =>
        advisoriesOf(name, await Promise.all([...ids].map((id) => this.#record(id))))
      ),
    );
  }

  /** Gives the queries that have another page. */
  async #askBatch(batch: readonly Query[]): Promise<Query[]> {
    // A local version, such as `2.1+cpu`, is a build of the release that advisories name.
    const queries = batch.map(({ name, version, tokens }) => ({
      package: { name, ecosystem: "PyPI" },
      version: `${version.withoutLocal()}`,
      page_token: tokens.at(-1),
    }));
    const results = await this.#ask("querybatch", { queries }, ({ results }: { results: BatchResult[] }) => {
      const isWhole = (result: BatchResult): boolean =>
        isTable(result as unknown) && (result.vulns ?? []).every(({ id }) => typeof id === "string");
      if (results.length !== batch.length || !results.every(isWhole)) return undefined;
      // A batch that runs out of time hands back the tokens of the queries that it did not get to.
      const isStalled = results.every(({ next_page_token: token }, at) => token && batch[at].tokens.includes(token));
      for (const query of batch) query.stalls = isStalled ? query.stalls + 1 : 0;
      return batch.some(({ stalls }) => stalls > MAX_STALLS) ? undefined : results;
    });
    return batch.filter(({ ids, tokens }, position) => {
      const { vulns, next_page_token: token } = results[position];
      for (const { id } of vulns ?? []) ids.add(id);
      return token && tokens.push(token);
    });
  }

  #record(id: string): Promise<OsvRecord> | OsvRecord {
    return once(
      this.#records,
      id,
      () =>
        this.#ask(`vulns/${encodeURIComponent(id)}`, undefined, (record: OsvRecord) => {
          // Reading it once shows a field of the wrong type here, where the service can be named.
          advisoriesOf("" as Name, [record]);
          return typeof record.id === "string" ? record : undefined;
        }),
    );
  }

  /** `check` gives nothing, or throws, for an answer of the wrong shape. */
  async #ask<Json, T>(path: string, body: object | undefined, check: (json: Json) => T | undefined): Promise<T> {
    const url = `${this.#url}/v1/${path}`;
    const post = { method: "POST", headers: { "content-type": "application/json" }, body: () => JSON.stringify(body) };
    const fail = (reason: string) =>
      new KraitError(`Failed to audit: \`${displayUrl(url)}\` ${reason}`, {
        hints: ["Try again later, or check that `--service-url` names a service with OSV's API"],
      });
    const response = await this.http.request(url, {
      ...body && { ...post, timeoutSeconds: BATCH_TIMEOUT_SECONDS },
      limit: MAX_ANSWER_BYTES,
    });
    if (response.status !== 200) throw fail(`answered ${describeStatus(response.status)}`);
    try {
      const answer = check(JSON.parse(new TextDecoder().decode(response.body)));
      if (answer !== undefined) return answer;
    } catch {
      // What is wrong with the answer is the service's business.
    }
    throw fail("gave an answer that does not fit OSV's API");
  }
}

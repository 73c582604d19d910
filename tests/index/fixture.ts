import { Cache } from "../../lib/cache/cache.ts";
import { IndexClient } from "../../lib/index/client.ts";
import { HttpClient } from "../../lib/system/http/client.ts";

/** A cache folder, and any number of runs on it. Each run stands for one process. */
export function runs() {
  const root = Deno.makeTempDirSync({ prefix: "krait-test-" });
  const opened = [];
  return {
    root,
    /** A client whose default index is `url`. `options` go to the cache, the HTTP client and the index client. */
    open(url, { indexes = [], ...options } = {}) {
      const shared = { env: {}, retryDelay: 1, indexes: [...indexes, { url, default: true }], ...options };
      const [cache, http] = [new Cache({ root: `${root}/cache`, ...shared }), new HttpClient(shared)];
      opened.push(cache, http);
      return new IndexClient({ ...shared, cache, http });
    },
    /** The path of every file in the cache, or in one of its buckets. */
    cached(bucket = "") {
      const walk = (folder) =>
        [...Deno.readDirSync(folder)].flatMap(({ name, isDirectory }) =>
          isDirectory ? walk(`${folder}/${name}`) : [`${folder}/${name}`]
        );
      return walk(`${root}/cache`).filter((path) => path.startsWith(`${root}/cache/${bucket}`));
    },
    [Symbol.dispose]() {
      for (const part of opened) part.close();
      Deno.removeSync(root, { recursive: true });
    },
  };
}

/** A listing's versions, as text. */
export function versionsIn(listing) {
  return Array.from({ length: listing.length }, (_, at) => listing.versionAt(at).toString());
}

/** The versions on each index that has the package. */
export async function versionsOf(client, name, index) {
  return (await client.versions(name, index)).listings.map(versionsIn);
}

/** The first file of a package's newest version. */
export async function newest(client, name) {
  const [listing] = (await client.versions(name)).listings;
  const at = listing.length - 1;
  return { kind: "registry", name, version: listing.versionAt(at), index: listing.index, file: listing.filesAt(at)[0] };
}

/** An `intercept` that adds headers to every answer. */
export function withHeaders(headers) {
  return (_request, usual) => {
    const response = usual();
    for (const [name, value] of Object.entries(headers)) response.headers.set(name, value);
    return response;
  };
}

/** An `intercept` that serves one text as every package's page. */
export function withPage(text) {
  return (request) => request.url.includes("/simple/") ? new Response(text) : undefined;
}

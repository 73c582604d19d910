/** An advisory on some versions of one package, with any further fields of OSV's schema. */
export type Entry = { name: string; versions: string[]; fixed?: string } & Record<string, unknown>;

/** A stand-in for OSV's API on loopback. It gives `pageSize` identifiers at a time. */
export function serveOsv(entries: Record<string, Entry>, { pageSize = 100 } = {}) {
  const batches: { package: { name: string }; version: string; page_token?: string }[][] = [];
  const options: { answer?: (request: Request) => Response | undefined } = {};
  const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, async (request) => {
    const own = options.answer?.(request);
    if (own) return own;
    if (request.method === "GET") {
      const id = new URL(request.url).pathname.replace("/v1/vulns/", "");
      const { name, versions, fixed, ...rest } = entries[id];
      const ranges = [{ type: "ECOSYSTEM", events: [{ introduced: "0" }, ...fixed ? [{ fixed }] : []] }];
      return Response.json({ id, ...rest, affected: [{ package: { name, ecosystem: "PyPI" }, versions, ranges }] });
    }
    const { queries } = await request.json();
    batches.push(queries);
    if (queries.length > 1000) return new Response("Too many queries", { status: 400 });
    const results = batches.at(-1)!.map((query) => {
      const ids = Object.keys(entries)
        .filter((id) => entries[id].name === query.package.name && entries[id].versions.includes(query.version));
      const start = Number(query.page_token ?? 0), end = start + pageSize;
      if (ids.length === 0) return {};
      return {
        vulns: ids.slice(start, end).map((id) => ({ id })),
        ...end < ids.length && { next_page_token: `${end}` },
      };
    });
    return Response.json({ results });
  });
  return {
    url: `http://127.0.0.1:${server.addr.port}`,
    batches,
    options,
    [Symbol.asyncDispose]: () => server.shutdown(),
  };
}

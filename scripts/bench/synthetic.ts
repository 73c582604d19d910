import { cacheKey } from "../../lib/cache/cache.ts";

/** What a growth case has more of, and how many at its smaller size. */
export const GROWTH_SIZES = { packages: 200, versions: 300, forks: 4, members: 30 } as const;

/** One of the growth cases. */
export type Growth = keyof typeof GROWTH_SIZES;

const SHARED_PACKAGES = 100;

function upTo(count: number): number[] {
  return Array.from({ length: count }, (_, at) => at + 1);
}

/** A pyproject.toml. `more` follows the keys of `[project]`. */
export function pyproject(name: string, dependencies: readonly string[], more = ""): string {
  return `[project]\nname = "${name}"\nversion = "1.0"\nrequires-python = ">=3.10"\n` +
    `dependencies = ${JSON.stringify(dependencies)}\n${more}\n`;
}

/** The files of a growth case's project, and the path of the made-up index that it resolves against. */
export function growthProject(growth: Growth, size: number): { files: Record<string, string>; index: string } {
  const index = `/synthetic/${growth === "packages" || growth === "versions" ? size : SHARED_PACKAGES}`;
  const root = (dependencies: string[], more?: string) => ({ "pyproject.toml": pyproject("root", dependencies, more) });
  if (growth === "packages") return { index, files: root(["node1"]) };
  if (growth === "versions") return { index, files: root(["client", "transport<2"]) };
  if (growth === "forks") {
    return { index, files: root(["node1", ...upTo(size).map((n) => `transport==${n} ; sys_platform == 'os${n}'`)]) };
  }
  const members = upTo(size).map((n) => {
    const parent = `member${n >> 1}`;
    const sources = n > 1 ? `[tool.uv.sources]\n${parent} = { workspace = true }` : "";
    const dependencies = [`node${1 + n % SHARED_PACKAGES}`, ...n > 1 ? [parent] : []];
    return [`members/${n}/pyproject.toml`, pyproject(`member${n}`, dependencies, sources)];
  });
  return {
    index,
    files: { ...root(["node1"], '[tool.uv.workspace]\nmembers = ["members/*"]'), ...Object.fromEntries(members) },
  };
}

/** The nodes form a graph of `size` packages. Only the oldest `client` admits the oldest `transport`. */
function requirementsOf(name: string, version: number, size: number): string[] {
  if (name === "client") return [`core==${version}`];
  if (name === "core") return [version === 1 ? "transport" : "transport>=2"];
  const number = Number(name.slice("node".length));
  return [2 * number, 2 * number + 1, 3 * number + 5].filter((other) => other <= size).map((other) =>
    `node${other}>=1`
  );
}

/** Answers for `/synthetic/<size>/simple/<name>/`, and for the `.metadata` files that such a page links to. */
export function answerSynthetic(path: string): Response {
  const [, , size, , name, file] = path.split("/");
  if (file !== "") {
    const version = Number(file.split("-")[1]);
    const requirements = requirementsOf(name, version, Number(size)).map((text) => `Requires-Dist: ${text}\n`);
    return new Response(`Metadata-Version: 2.1\nName: ${name}\nVersion: ${version}\n${requirements.join("")}`);
  }
  const files = upTo(name.startsWith("node") ? 10 : Number(size)).map((version) => {
    const filename = `${name}-${version}-py3-none-any.whl`;
    // uv takes files with equal hashes for one file.
    return { filename, url: filename, hashes: { sha256: cacheKey(filename).padEnd(64, "0") }, "core-metadata": true };
  });
  return Response.json({ meta: { "api-version": "1.0" }, name, files }, {
    headers: { "content-type": "application/vnd.pypi.simple.v1+json" },
  });
}

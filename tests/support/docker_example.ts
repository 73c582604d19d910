import { cpSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { makeWheel } from "./wheel.ts";
import { type Sandbox, sandbox } from "./sandbox.ts";

const EXAMPLE = fileURLToPath(new URL("../../examples/docker", import.meta.url));

/** A sandbox with a copy of `examples/docker`, whose index stands in for PyPI and for each of PyTorch's. */
export function dockerExample(): Sandbox {
  const box = sandbox({ "numpy 2.0": { scripts: { "numpy-config": "numpy:main" } }, "pytest 8.0": [] }, {
    intercept(request) {
      const [, backend, file] = /^\/whl\/(\w+)\/torch\/(.*)$/.exec(new URL(request.url).pathname) ?? [];
      if (!backend) return undefined;
      const { filename, bytes, sha256 } = makeWheel(`torch 2.9.0+${backend}`, {}, "py3-none-any");
      const page = `<a href="${encodeURIComponent(filename)}#sha256=${sha256}">${filename}</a>`;
      return file ? new Response(bytes) : new Response(page, { headers: { "content-type": "text/html" } });
    },
  });
  cpSync(EXAMPLE, box.directory, { recursive: true });
  box.env.KRAIT_TORCH_INDEX_URL = `${box.index.origin}/whl`;
  box.write({ "pyproject.toml": box.read("pyproject.toml").replace(/https:\/\/[^/]+/g, box.index.origin) });
  return box;
}

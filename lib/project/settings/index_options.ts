import { KraitError } from "../../diagnostic/error.ts";
import { INDEX, LOCATION, MIRROR, NAMED_PROXY, PROXY_INDEX } from "./index_types.ts";
import { list, toggle, value } from "./option.ts";
import { choice, integer, parsed, PATH, TEXT, URL_TEXT } from "./value_types.ts";

/** Where passwords come from. */
export const KEYRING_OPTIONS = {
  keyringProvider: value(choice(["disabled", "subprocess"]), "Whether to ask the `keyring` command for passwords", {
    placeholder: "PROVIDER",
    variable: "UV_KEYRING_PROVIDER",
    key: true,
    pipKey: true,
  }),
};

/** Where packages are looked for. */
export const INDEX_OPTIONS = {
  index: list(INDEX, "An index to ask before the default one", { separator: /\s+/, variable: "UV_INDEX", key: true }),
  defaultIndex: value(INDEX, "The index to use in place of PyPI", { variable: "UV_DEFAULT_INDEX" }),
  indexUrl: value(LOCATION, "pip's name for `--default-index`", {
    short: "i",
    variable: "UV_INDEX_URL",
    key: true,
    pipKey: true,
  }),
  extraIndexUrl: list(LOCATION, "pip's name for `--index`", {
    separator: /\s+/,
    variable: "UV_EXTRA_INDEX_URL",
    key: true,
    pipKey: true,
  }),
  findLinks: list(LOCATION, "A folder or a page of wheels and source archives, to use beside the indexes", {
    short: "f",
    separator: ",",
    variable: "UV_FIND_LINKS",
    variableSeparator: ",",
    key: true,
    pipKey: true,
  }),
  noIndex: toggle("Use no index: only `--find-links`, URLs and paths", { key: true, pipKey: true }),
  indexStrategy: value(
    choice(["first-index", "unsafe-first-match", "unsafe-best-match"], { "unsafe-any-match": "unsafe-first-match" }),
    "How to choose where several indexes have a package",
    { placeholder: "STRATEGY", variable: "UV_INDEX_STRATEGY", key: true, pipKey: true },
  ),
  mirrors: list(MIRROR, "Ask a mirror in place of an index, while the lock goes on naming the index", {
    long: false,
    variable: "KRAIT_INDEX_MIRROR",
    kraitKey: "index-mirror",
  }),
  proxyIndex: list(PROXY_INDEX, "Mirrors as uv declares them, each with the prefix of its files' URLs", {
    long: false,
    key: true,
  }),
  namedProxies: list(NAMED_PROXY, "Proxy indexes, as `NAME=URL`; `UV_PROXY_INDEX_<NAME>_…` variables give the rest", {
    long: false,
    variable: "UV_PROXY_INDEX",
  }),
  defaultIndexIsProxy: toggle("Pass over a `UV_DEFAULT_INDEX` or `UV_INDEX_URL` that is a proxy index's URL", {
    long: false,
    variable: "UV_DEFAULT_INDEX_IS_PROXY",
  }),
  ...KEYRING_OPTIONS,
};

/** pip's flags for the connection. */
export const CERTIFICATE_OPTIONS = {
  certificateFile: value(PATH, "A PEM file of certificate authorities to trust", { long: "cert" }),
  timeoutSeconds: value(integer(1), "How many seconds a server may stay silent, in place of `UV_HTTP_TIMEOUT`", {
    long: "timeout",
    aliases: ["default-timeout"],
  }),
  retries: value(integer(), "How often to retry a request, in place of `UV_HTTP_RETRIES`"),
  proxy: value(TEXT, "The proxy for every request", { placeholder: "URL" }),
};

const TORCH_BACKEND = parsed((text) => {
  if (/^(auto|cpu|xpu|cu\d{2,3}|rocm\d+(\.\d+){1,2})$/.test(text)) return text;
  throw new KraitError(
    "expected `auto`, `cpu`, `xpu`, a CUDA build such as `cu128`, or a ROCm build such as `rocm6.4`",
  );
}, "BACKEND");

/** Which build of PyTorch to use. */
export const TORCH_OPTIONS = {
  torchBackend: value(TORCH_BACKEND, "The build of PyTorch to use: `auto`, `cpu`, `cu128`, `rocm6.4`, `xpu`…", {
    variable: "UV_TORCH_BACKEND",
    key: true,
    pipKey: true,
    kraitKey: true,
  }),
  torchIndexUrl: value(URL_TEXT, "The URL under which each PyTorch backend has its index", {
    long: false,
    variable: "KRAIT_TORCH_INDEX_URL",
    kraitKey: true,
  }),
};

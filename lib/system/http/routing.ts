import { KraitError } from "../../diagnostic/error.ts";
import { displayUrl } from "./errors.ts";
import type { HttpOptions } from "./types.ts";

const PROXY_VARIABLES = ["HTTP_PROXY", "HTTPS_PROXY", "ALL_PROXY", "NO_PROXY"].flatMap((
  name,
) => [name, name.toLowerCase()]);

/** The proxy for a URL, from the settings or the usual variables. */
export function proxyFor(url: URL, { env, httpProxy, httpsProxy, noProxy }: HttpOptions): URL | undefined {
  const variable = (name: string) => env[name] || env[name.toLowerCase()];
  const text =
    (url.protocol === "https:" ? httpsProxy || variable("HTTPS_PROXY") : httpProxy || variable("HTTP_PROXY")) ||
    variable("ALL_PROXY");
  if (!text) return undefined;
  const exempt = noProxy?.length ? noProxy : [env.NO_PROXY, env.no_proxy].join().split(/[\s,]+/);
  if (exempt.some((pattern) => isExempt(url, pattern.trim().toLowerCase()))) return undefined;
  const written = text.includes("://") ? text : `http://${text}`;
  const proxy = URL.parse(written);
  if (proxy !== null) return proxy;
  throw new KraitError(`The proxy \`${displayUrl(written)}\` is not a valid URL`, {
    hints: ["Check `HTTPS_PROXY`, `HTTP_PROXY` and `ALL_PROXY`."],
  });
}

function isExempt(url: URL, pattern: string): boolean {
  if (pattern === "*" || `[${pattern}]` === url.hostname) return true;
  const [network, bits] = pattern.split("/");
  if (bits !== undefined) {
    const block = (address: string) => Math.floor(ipv4(address) / 2 ** (32 - Number(bits)));
    return block(network) === block(url.hostname);
  }
  const [, domain, port] = /^(?:\*?\.)?(.*?)\.?(?::(\d+))?$/s.exec(pattern)!;
  if (port !== undefined && port !== (url.port || (url.protocol === "https:" ? "443" : "80"))) return false;
  return domain !== "" && `.${url.hostname.replace(/\.$/, "")}`.endsWith(`.${domain}`);
}

/** Runs `create` while the process has no proxy variables, which the runtime would apply again by rules of its own. */
export function withoutProxyVariables<T>(create: () => T): T {
  const hidden = new Map<string, string>();
  try {
    for (const name of PROXY_VARIABLES) {
      const value = Deno.env.get(name);
      if (value === undefined) continue;
      Deno.env.delete(name);
      hidden.set(name, value);
    }
  } catch {
    // Without permission, the runtime's rules apply too.
  }
  try {
    return create();
  } finally {
    for (const [name, value] of hidden) Deno.env.set(name, value);
  }
}

function ipv4(text: string): number {
  return /^\d+(\.\d+){3}$/.test(text) ? text.split(".").reduce((sum, part) => sum * 256 + Number(part), 0) : NaN;
}

/** Whether `--allow-insecure-host` covers an HTTPS URL. */
export function isInsecureHost(url: URL, hosts: readonly string[]): boolean {
  return hosts.some((host) => {
    const [, scheme, name, port] = /^(?:(\w+):\/\/)?(\[[^\]]*\]|[^:/]*)(?::(\d+))?/.exec(host.toLowerCase())!;
    return host === "*" ||
      (name === url.hostname && (scheme ?? "https") === "https" &&
        (port === undefined || port === (url.port || "443")));
  });
}

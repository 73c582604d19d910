import { KraitError } from "../../diagnostic/error.ts";
import { displayUrl } from "./errors.ts";
import type { HttpOptions } from "./types.ts";

/** The proxy for a URL, from the settings or the usual variables. */
export function proxyFor(url: URL, { env, httpProxy, httpsProxy, noProxy }: HttpOptions): URL | undefined {
  const variable = (name: string) => env[name] || env[name.toLowerCase()];
  const text =
    (url.protocol === "https:" ? httpsProxy || variable("HTTPS_PROXY") : httpProxy || variable("HTTP_PROXY")) ||
    variable("ALL_PROXY");
  if (!text) return undefined;
  const exempt = noProxy?.length ? noProxy : variable("NO_PROXY")?.split(",") ?? [];
  if (exempt.some((pattern) => isExempt(url, pattern.trim().toLowerCase()))) return undefined;
  const written = text.includes("://") ? text : `http://${text}`;
  const proxy = URL.parse(written);
  if (proxy !== null) return proxy;
  throw new KraitError(`The proxy \`${displayUrl(written)}\` is not a valid URL`, {
    hints: ["Check `HTTPS_PROXY`, `HTTP_PROXY` and `ALL_PROXY`."],
  });
}

function isExempt(url: URL, pattern: string): boolean {
  if (pattern === "*" || pattern === url.host || `[${pattern}]` === url.hostname) return true;
  const [network, bits] = pattern.split("/");
  if (bits !== undefined) {
    const block = (address: string) => Math.floor(ipv4(address) / 2 ** (32 - Number(bits)));
    return block(network) === block(url.hostname);
  }
  const domain = pattern.replace(/^\*?\./, "");
  return domain !== "" && (url.hostname === domain || url.hostname.endsWith(`.${domain}`));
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

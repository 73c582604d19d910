import type { IncomingMessage, RequestOptions } from "node:http";
import type { Socket } from "node:net";
import { KraitError } from "../../diagnostic/error.ts";
import type { Identity } from "./certificates.ts";
import { authorizationOf, credentialsIn } from "./credentials.ts";

const { request: httpRequest } = await import("node:http");
const { request: httpsRequest } = await import("node:https");
const { createConnection, isIP } = await import("node:net");
const { pipeline } = await import("node:stream/promises");
const { connect, rootCertificates } = await import("node:tls");

/** How to connect. */
export interface NodeConnection {
  readonly authorities: readonly string[];
  readonly identity?: Identity;
  readonly insecure: boolean;
  readonly proxy?: URL;
}

/**
 * Sends a request with `node:http`, for what `fetch` cannot do: skip the check of one host's certificate, reach a port
 * that browsers are kept from, and, on Deno 2.7, leave a body that is labelled as compressed alone.
 */
export async function sendThroughNode(url: URL, init: RequestInit, connection: NodeConnection): Promise<Response> {
  const request = new Request(url, init);
  // A stream may be too large to hold. Any other body is sent whole, and so with its length.
  const stream = init.body instanceof ReadableStream ? request.body! : undefined;
  const body = stream || request.body === null ? undefined : await request.bytes();
  const signal = init.signal ?? undefined;
  const tls = {
    ...connection.identity,
    ca: connection.insecure ? undefined : [...rootCertificates, ...connection.authorities],
    rejectUnauthorized: !connection.insecure,
  };
  const headers = { "accept-encoding": "gzip", ...Object.fromEntries(request.headers), host: url.host };
  const options: RequestOptions = { method: request.method, headers, signal };
  const secure = url.protocol === "https:";
  const { proxy } = connection;
  // Many proxies open tunnels only for HTTPS.
  const relay = !secure && proxy?.protocol === "http:" ? proxy : undefined;
  if (relay) Object.assign(options, { path: url.href, headers: { ...headers, ...proxyHeaders(relay) } });
  const socket = proxy && !relay ? await tunnel(proxy, url, signal) : undefined;
  // On Deno 2.7, only a socket that is made here honours `rejectUnauthorized`.
  if (secure) options.createConnection = () => connect({ ...tls, ...addressOf(url), socket });
  else if (socket) options.createConnection = () => socket;
  const incoming = await new Promise<IncomingMessage>((resolve, reject) => {
    const outgoing = (secure ? httpsRequest : httpRequest)(relay?.origin ?? url, options, resolve).on("error", reject);
    if (stream) pipeline(stream, outgoing).catch(reject);
    else outgoing.end(body);
  });
  const response = toResponse(incoming, signal);
  return request.headers.has("accept-encoding") ? response : decoded(response);
}

/** Undoes a `Content-Encoding`, as `fetch` does. */
function decoded(response: Response): Response {
  const coding = response.headers.get("content-encoding")?.trim().toLowerCase().replace(/^x-/, "");
  if (response.body === null || (coding !== "gzip" && coding !== "deflate")) return response;
  return new Response(response.body.pipeThrough(new DecompressionStream(coding)), response);
}

function proxyHeaders(proxy: URL): Record<string, string> {
  const user = credentialsIn(proxy);
  return user ? { "proxy-authorization": authorizationOf(user) } : {};
}

function tunnel(proxy: URL, target: URL, signal?: AbortSignal): Promise<Socket> {
  if (!proxy.protocol.startsWith("http")) {
    throw new KraitError(`\`${target.origin}\` cannot be reached through a SOCKS proxy with these settings`, {
      hints: ["Use an HTTP proxy, or trust the host with `SSL_CERT_FILE` instead of `--allow-insecure-host`."],
    });
  }
  const authority = `${target.hostname}:${addressOf(target).port}`;
  const authorization = Object.entries(proxyHeaders(proxy)).map((header) => `${header.join(": ")}\r\n`).join("");
  // Deno 2.7's `node:http` cannot send a well-formed CONNECT.
  const socket = proxy.protocol === "https:" ? connect(addressOf(proxy)) : createConnection(addressOf(proxy));
  signal?.addEventListener("abort", () => socket.destroy());
  socket.write(`CONNECT ${authority} HTTP/1.1\r\nhost: ${authority}\r\n${authorization}\r\n`);
  return new Promise((resolve, reject) => {
    let answer = "";
    const onData = (chunk: unknown) => {
      if (!(answer += String(chunk)).includes("\r\n\r\n")) return;
      socket.off("data", onData);
      if (/^HTTP\S+ 200/.test(answer)) resolve(socket);
      else socket.destroy(new Error(`the proxy answered ${parseInt(answer.slice("HTTP/1.1 ".length))}`));
    };
    socket.on("data", onData).on("error", reject).on("close", () => reject(new Error("the proxy hung up")));
  });
}

function addressOf(url: URL): { host: string; port: number; servername?: string } {
  const host = url.hostname.replace(/^\[|\]$/g, "");
  const port = Number(url.port || (url.protocol === "https:" ? 443 : 80));
  return { host, port, servername: isIP(host) ? undefined : host };
}

function toResponse(incoming: IncomingMessage, signal?: AbortSignal): Response {
  const status = incoming.statusCode ?? 500;
  const headers = Object.entries(incoming.headers).map(([name, value]): [string, string] => [name, String(value)]);
  if ([204, 205, 304].includes(status)) {
    incoming.resume();
    return new Response(null, { status, headers });
  }
  const chunks = incoming.on("error", () => {})[Symbol.asyncIterator]();
  signal?.addEventListener("abort", () => incoming.destroy(new Error("aborted")));
  const body = new ReadableStream<Uint8Array>({
    async pull(controller) {
      const { done, value } = await chunks.next();
      if (done) controller.close();
      else controller.enqueue(new Uint8Array(value));
    },
    cancel: () => void incoming.destroy(),
  });
  return new Response(body, { status, headers });
}

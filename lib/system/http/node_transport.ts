import { type IncomingMessage, request as httpRequest, type RequestOptions } from "node:http";
import { request as httpsRequest } from "node:https";
import type { Socket } from "node:net";
import { connect, rootCertificates } from "node:tls";
import { KraitError } from "../../diagnostic/error.ts";
import type { Identity } from "./certificates.ts";
import { basicAuthorization, credentialsIn } from "./credentials.ts";

/** How to connect. */
export interface NodeConnection {
  readonly authorities: readonly string[];
  readonly identity?: Identity;
  readonly insecure: boolean;
  readonly proxy?: URL;
}

/**
 * Sends a request with `node:http`, for the two things that `fetch` cannot do: skip the check of one host's
 * certificate, and, on Deno 2.7, leave a body that is labelled as compressed alone.
 */
export async function sendThroughNode(url: URL, init: RequestInit, connection: NodeConnection): Promise<Response> {
  const request = new Request(url, init);
  const body = request.body === null ? undefined : await request.bytes();
  const signal = init.signal ?? undefined;
  const tls = {
    ...connection.identity,
    ca: connection.insecure ? undefined : [...rootCertificates, ...connection.authorities],
    rejectUnauthorized: !connection.insecure,
  };
  const options: RequestOptions = { method: request.method, headers: Object.fromEntries(request.headers), signal };
  if (connection.proxy !== undefined) {
    const socket = await tunnel(connection.proxy, url, signal);
    options.createConnection = () =>
      url.protocol === "https:" ? connect({ ...tls, socket, host: url.hostname }) : socket;
  }
  const incoming = await new Promise<IncomingMessage>((resolve, reject) => {
    const send = url.protocol === "https:" ? httpsRequest : httpRequest;
    send(url, { ...options, ...tls }, resolve).on("error", reject).end(body);
  });
  return toResponse(incoming, signal);
}

function tunnel(proxy: URL, target: URL, signal?: AbortSignal): Promise<Socket> {
  if (!proxy.protocol.startsWith("http")) {
    throw new KraitError(`\`${target.origin}\` cannot be reached through a SOCKS proxy with these settings`, {
      hints: ["Use an HTTP proxy, or trust the host with `SSL_CERT_FILE` instead of `--allow-insecure-host`."],
    });
  }
  const path = `${target.hostname}:${target.port || (target.protocol === "https:" ? 443 : 80)}`;
  const user = credentialsIn(proxy);
  const headers = { host: path, ...(user && { "proxy-authorization": basicAuthorization(user) }) };
  return new Promise((resolve, reject) => {
    const send = proxy.protocol === "https:" ? httpsRequest : httpRequest;
    send(proxy.origin, { method: "CONNECT", path, headers, signal }).on("connect", ({ statusCode }, socket) => {
      if (statusCode === 200) return resolve(socket);
      socket.destroy();
      reject(new Error(`the proxy answered ${statusCode}`));
    }).on("error", reject).end();
  });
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

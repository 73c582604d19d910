import assert from "node:assert/strict";
import { HttpClient } from "../../lib/system/http/client.ts";
import { needs } from "../support/machine.ts";
import { defaultPython } from "../support/python.ts";
import { sandbox } from "../support/sandbox.ts";

// Deno's own server cannot ask for a client certificate.
const SERVER = `
import http.server, ssl
class Handler(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        body = b"known" if self.connection.getpeercert() else b"anonymous"
        self.send_response(200); self.send_header("Content-Length", len(body)); self.end_headers(); self.wfile.write(body)
context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
context.load_cert_chain("leaf.pem", "leaf.key")
context.load_verify_locations("trusted/ca.pem")
context.verify_mode = ssl.CERT_OPTIONAL
server = http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler)
server.socket = context.wrap_socket(server.socket, server_side=True)
print(server.server_port, end="", flush=True)
server.serve_forever()
`;
const NEW_KEY = "req -config openssl.cnf -newkey rsa:2048 -nodes -sha256";
// Only what macOS's LibreSSL has too, and nothing from the machine's own configuration.
const CONFIGURATION = `[req]
distinguished_name = req
[authority]
basicConstraints = critical,CA:TRUE
[leaf]
subjectAltName = IP:127.0.0.1
basicConstraints = CA:FALSE
`;

function tunnellingProxy() {
  const listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const targets = [], tunnels = [];
  const relay = async (client) => {
    const buffer = new Uint8Array(4096);
    const [, target, port] = /^CONNECT (127\.0\.0\.1:(\d+))/.exec(
      new TextDecoder().decode(buffer.subarray(0, await client.read(buffer))),
    );
    targets.push(target);
    const server = await Deno.connect({ hostname: "127.0.0.1", port: Number(port) });
    await client.write(new TextEncoder().encode("HTTP/1.1 200 OK\r\n\r\n"));
    await Promise.allSettled([client.readable.pipeTo(server.writable), server.readable.pipeTo(client.writable)]);
  };
  const accepting = (async () => {
    for await (const client of listener) tunnels.push(relay(client));
  })();
  const close = () => Promise.all([listener.close(), accepting, ...tunnels]);
  return { url: `http://127.0.0.1:${listener.addr.port}`, targets, [Symbol.asyncDispose]: close };
}

Deno.test("certificates", needs("openssl"), async (t) => {
  await using box = sandbox();
  Deno.mkdirSync(box.path("trusted"));
  box.write({ "openssl.cnf": CONFIGURATION });
  for (
    const line of [
      `${NEW_KEY} -x509 -days 2 -extensions authority -subj /CN=authority -keyout ca.key -out trusted/ca.pem`,
      `${NEW_KEY} -subj /CN=leaf -keyout leaf.key -out leaf.csr`,
      "x509 -req -sha256 -days 2 -in leaf.csr -CA trusted/ca.pem -CAkey ca.key -set_serial 2 -extfile openssl.cnf -extensions leaf -out leaf.pem",
    ]
  ) {
    const { code, stderr } = await box.run("openssl", line);
    assert.equal(code, 0, stderr);
  }
  box.write({ "client.pem": box.read("leaf.key") + box.read("leaf.pem") });
  const options = { args: ["-c", SERVER], cwd: box.directory, stdout: "piped", stderr: "null" };
  await using server = new Deno.Command(defaultPython().executable, options).spawn();
  let host;
  for await (const chunk of server.stdout) if ((host = `127.0.0.1:${new TextDecoder().decode(chunk).trim()}`)) break;

  const get = async (env, insecureHosts) => {
    const http = new HttpClient({ env, insecureHosts, retries: 0 });
    return new TextDecoder().decode((await http.request(`https://${host}/`).finally(() => http.close())).body);
  };
  const [SSL_CERT_FILE, SSL_CLIENT_CERT] = [box.path("trusted/ca.pem"), box.path("client.pem")];
  await t.step("an unknown issuer is refused, with advice", async () => {
    await assert.rejects(get({}, ["other.test"]), ({ hints }) => hints[0].includes(`--allow-insecure-host ${host}`));
  });
  await t.step("SSL_CERT_FILE and SSL_CERT_DIR add issuers", async () => {
    assert.equal(await get({ SSL_CERT_FILE }), "anonymous");
    assert.equal(await get({ SSL_CERT_DIR: box.path("trusted") }), "anonymous");
  });
  await t.step("pip's bundles count too, and one unreadable certificate spoils no others", async () => {
    box.write({
      "mixed.pem": `-----BEGIN CERTIFICATE-----\nMAA=\n-----END CERTIFICATE-----\n${box.read(SSL_CERT_FILE)}`,
    });
    assert.equal(await get({ REQUESTS_CA_BUNDLE: box.path("mixed.pem") }), "anonymous");
    assert.equal(await get({ CURL_CA_BUNDLE: box.path("trusted") }), "anonymous");
  });
  await t.step("an insecure host is not checked", async () => assert.equal(await get({}, [host]), "anonymous"));
  await t.step("both kinds of connection go through a proxy", async () => {
    await using proxy = tunnellingProxy();
    assert.equal(await get({ HTTPS_PROXY: proxy.url, SSL_CERT_FILE }), "anonymous");
    assert.equal(await get({ HTTPS_PROXY: proxy.url }, [host]), "anonymous");
    assert.deepEqual(proxy.targets, [host, host]);
  });
  await t.step("a client certificate is presented", async () => {
    assert.equal(await get({ SSL_CERT_FILE, SSL_CLIENT_CERT }), "known");
    await assert.rejects(get({ SSL_CLIENT_CERT: SSL_CERT_FILE }), /No client certificate could be read/);
  });
});

import { KraitError, messageOf } from "../../diagnostic/error.ts";
import { readOrEmpty } from "../file_state.ts";
import { statIfVisible } from "../files.ts";
import type { HttpOptions } from "./types.ts";

/** A client certificate and its private key, in PEM form. */
export interface Identity {
  readonly cert: string;
  readonly key: string;
}

const SYSTEM_BUNDLES = [
  "/etc/ssl/certs/ca-certificates.crt",
  "/etc/pki/tls/certs/ca-bundle.crt",
  "/etc/ssl/ca-bundle.pem",
  "/etc/ssl/cert.pem",
];
const CERTIFICATE = /-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g;
const PRIVATE_KEY = /-----BEGIN (?:RSA |EC )?PRIVATE KEY-----[^-]+-----END (?:RSA |EC )?PRIVATE KEY-----/;

/** The authorities in `SSL_CERT_FILE`, or else the system's, and in pip's bundles. They count beside the runtime's own. */
export function bundledAuthorities(options: HttpOptions): string[] {
  const { env, certificateFile, reporter } = options;
  const read = (origin: string, path?: string) => {
    if (!path) return [];
    const found = statIfVisible(path)?.isDirectory ? certificatesUnder(path, options) : certificatesIn(path);
    if (found.length === 0) {
      reporter?.({ type: "warning", message: `Ignoring \`${origin}\`: no certificate could be read from ${path}` });
    }
    return found;
  };
  const main = certificateFile ? read("--cert", certificateFile) : read("SSL_CERT_FILE", env.SSL_CERT_FILE);
  const name = env.REQUESTS_CA_BUNDLE ? "REQUESTS_CA_BUNDLE" : "CURL_CA_BUNDLE";
  const pips = certificateFile || env[name] === env.SSL_CERT_FILE ? [] : read(name, env[name]);
  return [...new Set([...main.length > 0 ? main : systemAuthorities(), ...pips])];
}

/** Those of some certificates that the runtime can read. */
export function usableAuthorities(caCerts: string[]): string[] {
  try {
    Deno.createHttpClient({ caCerts }).close();
    return caCerts;
  } catch {
    const half = caCerts.length >> 1;
    return half === 0 ? [] : [caCerts.slice(0, half), caCerts.slice(half)].flatMap(usableAuthorities);
  }
}

function systemAuthorities(): string[] {
  if (Deno.build.os === "windows" || Deno.build.os === "darwin") trustSystemStore();
  for (const bundle of SYSTEM_BUNDLES) {
    const found = certificatesIn(bundle);
    if (found.length > 0) return found;
  }
  return [];
}

/** The authorities in the folders of `SSL_CERT_DIR`. */
export function folderAuthorities(options: HttpOptions): string[] {
  const folders = options.env.SSL_CERT_DIR?.split(Deno.build.os === "windows" ? ";" : ":").filter(Boolean) ?? [];
  return [...new Set(folders.flatMap((folder) => certificatesUnder(folder, options)))];
}

function certificatesUnder(folder: string, { reporter }: HttpOptions): string[] {
  try {
    return [...Deno.readDirSync(folder)].flatMap((entry) => certificatesIn(`${folder}/${entry.name}`));
  } catch (error) {
    reporter?.({ type: "warning", message: `Ignoring the folder of certificates \`${folder}\`: ${messageOf(error)}` });
    return [];
  }
}

/** The certificate and key in the file that `SSL_CLIENT_CERT` names. */
export function clientIdentity({ env }: HttpOptions): Identity | undefined {
  const path = env.SSL_CLIENT_CERT;
  if (!path) return undefined;
  const text = readOrEmpty(path);
  const cert = text.match(CERTIFICATE)?.join("\n"), key = PRIVATE_KEY.exec(text)?.[0];
  if (cert !== undefined && key !== undefined) return { cert, key };
  throw new KraitError(`No client certificate could be read from \`${path}\`, which \`SSL_CLIENT_CERT\` names`, {
    hints: ["It must be one PEM file that holds the certificate and its unencrypted private key."],
  });
}

// These systems keep their authorities in no file; the runtime reads them only if this is set before its first request.
function trustSystemStore(): void {
  try {
    if (!Deno.env.has("DENO_TLS_CA_STORE")) Deno.env.set("DENO_TLS_CA_STORE", "mozilla,system");
  } catch {
    // Without permission, the runtime's own authorities remain.
  }
}

function certificatesIn(path: string): string[] {
  return readOrEmpty(path).match(CERTIFICATE) ?? [];
}

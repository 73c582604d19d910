import { join } from "node:path";
import { check } from "./tools.ts";

/** What a loopback server needs for TLS, as PEM, and the file that makes a client trust it. */
export interface Certificate {
  readonly cert: string;
  readonly key: string;
  readonly authorityFile: string;
}

/** Has `openssl` make an authority in a folder, and a certificate for 127.0.0.1 from it. */
export async function makeCertificate(folder: string): Promise<Certificate> {
  const at = (name: string) => join(folder, name);
  const make = (name: string, ...more: string[]) =>
    check([
      ..."openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2".split(" "),
      ...["-subj", `/CN=${name}`, "-keyout", at(`${name}.key`), "-out", at(`${name}.pem`), ...more],
    ]);
  await make("authority", "-addext", "keyUsage=keyCertSign");
  await make(
    "server",
    ...["-CA", at("authority.pem"), "-CAkey", at("authority.key")],
    ...["-addext", "subjectAltName=IP:127.0.0.1", "-addext", "basicConstraints=CA:FALSE"],
  );
  const [cert, key] = ["server.pem", "server.key"].map((name) => Deno.readTextFileSync(at(name)));
  return { cert, key, authorityFile: at("authority.pem") };
}

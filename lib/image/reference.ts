import { KraitError } from "../diagnostic/error.ts";

/** The name of an image in a registry. */
export interface Reference {
  /** The host, perhaps with a port. Docker Hub is {@link DOCKER_HUB}, however it was spelled. */
  readonly registry: string;
  readonly repository: string;
  /** `latest`, if the name has neither a tag nor a digest. */
  readonly tag?: string;
  readonly digest?: string;
  /** The name as it was written, without the tag and the digest. */
  readonly name: string;
}

/** The registry of a name that has no host. */
export const DOCKER_HUB = "docker.io";

/** A digest that can be checked, and is safe as a file's name. */
export const DIGEST = /^(?:sha256:[0-9a-f]{64}|sha512:[0-9a-f]{128})$/;

const HOST = /^(?:[a-z0-9](?:[a-z0-9.-]*[a-z0-9])?|\[[0-9a-f:]+\])(?::\d{1,5})?$/;
const COMPONENT = /^[a-z0-9]+(?:(?:\.|_|__|-+)[a-z0-9]+)*$/;
const TAG = /^\w[\w.-]{0,127}$/;

/** Reads a name such as `python:3.13-slim` or `localhost:5000/api@sha256:…`, as Docker does. */
export function parseReference(text: string): Reference {
  const [, name, tag, digest] = /^(.*?)(?::([^:/@]*))?(?:@([^/]*))?$/s.exec(text)!;
  const parts = name.split("/");
  const hasHost = parts.length > 1 && (/[.:]/.test(parts[0]) || parts[0] === "localhost");
  const registry = hasHost ? canonicalRegistry(parts.shift()!) : DOCKER_HUB;
  const fault = text.includes("://")
    ? "it must not start with a scheme"
    : name.includes("@")
    ? "a login does not belong in it"
    : !HOST.test(registry) || !URL.canParse(`https://${registry}`)
    ? `\`${registry}\` is not a host`
    : !parts.every((part) => COMPONENT.test(part))
    ? "a repository has only lower-case letters and digits, separated by `/`, `.`, `_` or `-`"
    : tag !== undefined && !TAG.test(tag)
    ? "a tag has up to 128 letters, digits, `_`, `.` and `-`"
    : digest !== undefined && !DIGEST.test(digest) && "a digest is `sha256:` and 64 hexadecimal digits";
  if (fault) {
    throw new KraitError(`\`${text.replace(/[^/]*@(?=.*\/)/, "****@")}\` is not a valid name for an image: ${fault}`, {
      hints: ["Write it as `HOST/REPOSITORY:TAG`"],
    });
  }
  if (registry === DOCKER_HUB && parts.length === 1) parts.unshift("library");
  return { registry, repository: parts.join("/"), tag: tag ?? (digest ? undefined : "latest"), digest, name };
}

/** A host in lower case, with one spelling for Docker Hub's. */
export function canonicalRegistry(host: string): string {
  return host.toLowerCase().replace(/^(?:index|registry-1)\.docker\.io$/, DOCKER_HUB);
}

/** A reference as messages show it. */
export function formatReference({ name, tag, digest }: Reference): string {
  return name + (tag ? `:${tag}` : "") + (digest ? `@${digest}` : "");
}

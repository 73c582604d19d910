import assert from "node:assert/strict";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { buildImage, type BuildImageOptions } from "../../mod.ts";
import { packTar, unpackTar } from "npm:modern-tar@0.8.7";
import { bytesOf, sha256 } from "./archive.ts";
import type { Sandbox } from "./sandbox.ts";

/** A file's content, a link, or a folder with its mode and owner. */
export type Node = string | Uint8Array | { link: string } | { mode: number; uid?: number };

/** One platform's image, with its layers as files by path. */
export interface TestImage {
  layers: Record<string, Node>[];
  architecture?: string;
  variant?: string;
  config?: Record<string, unknown>;
}

/** A 64-bit ELF file that names its loader and the libraries that it needs, followed by `text`. */
export function makeElf({ loader = "", needed = [] as string[], text = "" }) {
  const strings = ["", loader, ...needed].join("\0") + "\0";
  const dynamic = 256, table = dynamic + 16 * (needed.length + 2);
  const bytes = new Uint8Array(table + strings.length + text.length), view = new DataView(bytes.buffer);
  const words = (at: number, ...values: number[]) =>
    values.forEach((value, n) => view.setUint32(at + 8 * n, value, true));
  bytes.set([0x7f, 0x45, 0x4c, 0x46, 2, 1]);
  words(32, 64);
  view.setUint16(54, 56, true);
  view.setUint16(56, loader ? 3 : 2, true);
  words(64, 1, 0, 0x4000, 0, bytes.length);
  words(120, 2, dynamic, 0, 0, table - dynamic);
  words(176, 3, table + 1, 0, 0, loader.length + 1);
  words(dynamic, 5, 0x4000 + table, ...needed.flatMap((name) => [1, strings.indexOf(name)]));
  bytes.set(bytesOf(strings + text), table);
  return bytes;
}

/** The files by which a base is recognised, with no Python if `python` is false. Nothing in it runs. */
export function systemFiles({ python = "3.12.4" as string | false, libc = "glibc 2.36" } = {}): Record<string, Node> {
  const [name, version] = libc.split(" "), minor = python && python.replace(/\.\d+$/, "");
  const loader = name === "musl" ? "/lib/ld-musl-x86_64.so.1" : "/lib64/ld-linux-x86-64.so.2";
  return {
    "tmp": { mode: 0o1777 },
    "lib": { link: "usr/lib" },
    ...name === "musl"
      ? { "usr/lib/ld-musl-x86_64.so.1": `\0${version}.5\0` }
      : { "usr/lib/x86_64-linux-gnu/libc.so.6": `GLIBC_2.4\0GLIBC_${version}\0GLIBC_2.17\0` },
    ...python && {
      "usr/local/bin/python3": { link: `python${minor}` },
      [`usr/local/bin/python${minor}`]: makeElf({ loader, text: `3.2.0\0${python}\0` }),
    },
  };
}

/** A tar of some files. */
export function tarOf(files: Record<string, Node>) {
  return packTar(
    Object.entries(files).map(([name, node]) => {
      const mtime = new Date(0);
      if (typeof node === "string" || node instanceof Uint8Array) {
        return { header: { name, mtime, mode: 0o755, size: bytesOf(node).length }, body: bytesOf(node) };
      }
      const own = "link" in node
        ? { type: "symlink" as const, linkname: node.link }
        : { type: "directory" as const, ...node };
      return { header: { name, mtime, size: 0, ...own } };
    }),
  );
}

/** The blobs of an image, with Docker's media types as public bases have them, and the descriptor of its top. */
export async function makeImage(...images: TestImage[]) {
  const blobs = new Map<string, Uint8Array>();
  const add = (type: string, content: object) => {
    const bytes = content instanceof Uint8Array ? new Uint8Array(content) : bytesOf(JSON.stringify(content));
    blobs.set(`sha256:${sha256(bytes)}`, bytes);
    return { mediaType: `application/vnd.docker.${type}`, digest: `sha256:${sha256(bytes)}`, size: bytes.length };
  };
  const document = (type: string, fields: object) =>
    add(type, { schemaVersion: 2, mediaType: `application/vnd.docker.${type}`, ...fields });
  const manifests = [];
  for (const { layers, architecture = "amd64", variant, config = {} } of images) {
    const tars = await Promise.all(layers.map(tarOf)), platform = { os: "linux", architecture, variant };
    const rootfs = { type: "layers", diff_ids: tars.map((tar) => `sha256:${sha256(tar)}`) };
    const manifest = document("distribution.manifest.v2+json", {
      config: add("container.image.v1+json", { ...platform, config, rootfs }),
      layers: tars.map((tar) => add("image.rootfs.diff.tar.gzip", gzipSync(tar, { level: 1 }))),
    });
    manifests.push({ ...manifest, platform });
  }
  const attestation = {
    ...add("distribution.manifest.v2+json", {}),
    platform: { os: "unknown", architecture: "unknown" },
  };
  const { platform: _, ...only } = manifests[0];
  return {
    blobs,
    root: images.length === 1
      ? only
      : document("distribution.manifest.list.v2+json", { manifests: [attestation, ...manifests] }),
  };
}

/** Writes a base as an OCI layout beside the project, and gives its path. */
export async function writeBase(box: Sandbox, ...images: TestImage[]) {
  const { blobs, root } = await makeImage(...images.length > 0 ? images : [{ layers: [systemFiles()] }]);
  const folder = join(box.root, `base-${root.digest.slice(-8)}`);
  box.write({
    [join(folder, "oci-layout")]: '{"imageLayoutVersion":"1.0.0"}',
    [join(folder, "index.json")]: JSON.stringify({ schemaVersion: 2, manifests: [root] }),
    ...Object.fromEntries([...blobs].map(([digest, bytes]) => [join(folder, "blobs", ...digest.split(":")), bytes])),
  });
  return folder;
}

/** Reads an image as a runtime would, checking every digest. `DecompressionStream` takes only one gzip member. */
export async function inspectImage(blobOf: (digest: string) => Uint8Array, digest: string) {
  const read = (wanted: string) => (assert.equal(`sha256:${sha256(blobOf(wanted))}`, wanted), blobOf(wanted));
  const json = (wanted: string) => JSON.parse(new TextDecoder().decode(read(wanted)));
  const manifest = json(digest), configuration = json(manifest.config.digest);
  const files = new Map<string, { text: string; mode?: number; uid?: number; link?: string; layer: number }>();
  for (const [layer, { digest, size }] of manifest.layers.entries()) {
    const packed = new Uint8Array(read(digest));
    const isGzip = packed[0] === 0x1f;
    const tar = isGzip
      ? await new Response(new Blob([packed]).stream().pipeThrough(new DecompressionStream("gzip"))).bytes()
      : packed;
    assert.deepEqual([packed.length, `sha256:${sha256(tar)}`], [size, configuration.rootfs.diff_ids[layer]]);
    for (const { header: { name, mode, uid, linkname }, data } of await unpackTar(tar)) {
      files.set(`/${name.replace(/\/$/, "")}`, {
        text: new TextDecoder().decode(data),
        mode,
        uid,
        link: linkname || undefined,
        layer,
      });
    }
  }
  const env = Object.fromEntries(configuration.config.Env.map((pair: string) => pair.split(/=(.*)/s, 2)));
  const installed = [...files.keys()].flatMap((path) =>
    /\.venv\/lib\/[^/]+\/site-packages\/([^/]+)\.dist-info$/.exec(path)?.[1] ?? []
  ).sort();
  return { manifest, configuration, config: configuration.config, env, files, installed };
}

/** The blobs of a layout, for {@link inspectImage}. */
export function blobsIn(layout: string) {
  return (digest: string) => Deno.readFileSync(join(layout, "blobs", ...digest.split(":")));
}

let builds = 0;

/** Calls `buildImage` in a sandbox, as a new machine would: with an empty cache. It also gives the warnings. */
export async function build(box: Sandbox, options: BuildImageOptions) {
  const warnings: string[] = [];
  box.index.requests.length = 0;
  const result = await buildImage({
    cwd: box.directory,
    ...options,
    env: { ...box.env, UV_CACHE_DIR: join(box.root, `cache-${builds++}`), UV_HTTP_RETRIES: "0", ...options.env },
    reporter: (event) => event.type === "warning" && warnings.push(event.message),
  });
  const downloads = box.index.requests.flatMap((line) => /\/files\/([^-]+)/.exec(line)?.[1] ?? []).sort();
  return { ...result, warnings, downloads };
}

/** {@link build} into a new layout, and inspects the result. */
export async function buildAndInspect(box: Sandbox, options: BuildImageOptions) {
  const output = join(box.root, `out-${builds++}`);
  const result = await build(box, { output, ...options });
  return { ...result, output, ...await inspectImage(blobsIn(output), result.digest) };
}

/** All that an error tells the user: its message, its causes and its hints. */
export async function failureOf(work: Promise<unknown>) {
  const lines = [];
  for (let error = await work.then(() => assert.fail("It succeeded"), (error) => error); error; error = error.cause) {
    lines.push(error.message, ...error.hints ?? []);
  }
  return lines.join("\n");
}

/** Text that does not compress, and is the same on every run. */
export function noise(size: number, seed = 1) {
  return Uint8Array.from({ length: size }, () => (seed = Math.imul(seed, 1103515245) + 12345) >>> 24);
}

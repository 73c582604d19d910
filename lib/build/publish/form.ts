import { KraitError } from "../../diagnostic/error.ts";
import { parseWheelFilename } from "../../distribution/filename.ts";
import { parseHeaders } from "../../distribution/headers.ts";
import { metadataFromHeaders } from "../../distribution/metadata.ts";
import { readBytes, readIfExists, removeTree } from "../../system/files.ts";
import { hashFile } from "../../system/hash.ts";
import { readTextFile } from "../../system/text.ts";
import { checkIdentity } from "../build_wheel.ts";
import type { FetchContext } from "../context.ts";
import { unpackSource } from "../source/pinned_source.ts";
import { metadataInWheel } from "../source/read_metadata.ts";
import type { Upload } from "./files.ts";

/** The fields that the upload API spells in the plural. */
const PLURALS = new Map([
  ["classifier", "classifiers"],
  ["project-url", "project_urls"],
  ["import-name", "import_names"],
  ["import-namespace", "import_namespaces"],
]);

/** The form that PyPI's upload API, which other indexes copy, takes for a file. Its metadata is checked on the way. */
export async function uploadForm(context: FetchContext, upload: Upload): Promise<FormData> {
  const wheel = parseWheelFilename(upload.filename);
  const text = wheel ? await metadataInWheel(context, upload.path) : await metadataInSdist(context, upload.path);
  const headers = parseHeaders(text);
  checkIdentity(upload, metadataFromHeaders(headers));
  const form = new FormData();
  form.set(":action", "file_upload");
  form.set("protocol_version", "1");
  form.set("sha256_digest", (await hashFile(upload.path))[0].replace("sha256:", ""));
  form.set("filetype", wheel ? "bdist_wheel" : "sdist");
  form.set("pyversion", wheel ? wheel.pythonTags.join(".") : "source");
  for (const [field, values] of headers) {
    const key = PLURALS.get(field) ?? field.replaceAll("-", "_");
    if (!form.has(key) && key !== "content") { for (const value of values) form.append(key, value); }
  }
  const description = /\r?\n\r?\n(.+)/s.exec(text)?.[1];
  if (description !== undefined) form.set("description", description);
  if (upload.attestations.length > 0) {
    form.set("attestations", JSON.stringify(upload.attestations.map(readAttestation)));
  }
  form.set("content", new Blob([readBytes(upload.path)], { type: "application/octet-stream" }), upload.filename);
  return form;
}

async function metadataInSdist({ cache, signal }: FetchContext, path: string): Promise<string> {
  const scratch = cache.makeTemporaryFolder();
  try {
    const text = readIfExists(`${await unpackSource(path, scratch, signal)}/PKG-INFO`);
    if (text === undefined) throw new KraitError("The source distribution has no `PKG-INFO` file in its top folder");
    return text;
  } finally {
    removeTree(scratch);
  }
}

function readAttestation(path: string): unknown {
  const text = readTextFile(path);
  try {
    return JSON.parse(text);
  } catch {
    throw new KraitError(`The attestation \`${path}\` is not valid JSON`, {
      hints: ["Make it again, or pass `--no-attestations`"],
    });
  }
}

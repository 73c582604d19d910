import { KraitError } from "../../diagnostic/error.ts";
import { parseWheelFilename } from "../../distribution/filename.ts";
import { parseHeaders } from "../../distribution/headers.ts";
import { metadataFromHeaders } from "../../distribution/metadata.ts";
import { readBytes, readIfExists } from "../../system/files.ts";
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

/** The body that PyPI's upload API, which other indexes copy, takes for a file. Its metadata is checked on the way. */
export async function uploadForm(context: FetchContext, upload: Upload): Promise<Blob> {
  const wheel = parseWheelFilename(upload.filename);
  const text = wheel ? await metadataInWheel(context, upload.path) : await metadataInSdist(context, upload.path);
  const headers = parseHeaders(text);
  checkIdentity(upload, metadataFromHeaders(headers));
  const fields = new Map<string, readonly string[]>([
    [":action", ["file_upload"]],
    ["protocol_version", ["1"]],
    ["sha256_digest", [(await hashFile(upload.path))[0].replace("sha256:", "")]],
    ["filetype", [wheel ? "bdist_wheel" : "sdist"]],
    ["pyversion", [wheel ? wheel.pythonTags.join(".") : "source"]],
    ["description", descriptionIn(text)],
    ["attestations", upload.attestations.length > 0 ? [JSON.stringify(upload.attestations.map(readAttestation))] : []],
  ]);
  for (const [field, values] of headers) {
    const key = PLURALS.get(field) ?? field.replaceAll("-", "_");
    if (!fields.has(key) && key !== "content" && /^\w+$/.test(key)) fields.set(key, values);
  }
  return multipart(fields, upload);
}

/** The message's body, or else the field that older tools wrote, with each further line indented. */
function descriptionIn(metadata: string): string[] {
  const [, head, body] = /^(.*?)(?:\r?\n\r?\n(.*))?$/s.exec(metadata)!;
  const field = /^description:[ \t]*([^\r\n]*(?:\r?\n[ \t][^\r\n]*)*)/im.exec(head)?.[1];
  const description = body?.trim() ? body : field?.replace(/(?<=\n)(?: {7}[ |]|[ \t])/g, "");
  return description === undefined ? [] : [description];
}

/** `FormData` would turn each line end into CRLF. `UNKNOWN` is what distutils wrote for a missing value. */
function multipart(fields: ReadonlyMap<string, readonly string[]>, { filename, path }: Upload): Blob {
  const boundary = crypto.randomUUID();
  const start = (name: string) => `--${boundary}\r\nContent-Disposition: form-data; name="${name}"`;
  const parts = [...fields].flatMap(([name, values]) =>
    values.filter((value) => value.trim() !== "UNKNOWN").map((value) => `${start(name)}\r\n\r\n${value}\r\n`)
  );
  const file = `${start("content")}; filename="${filename}"\r\nContent-Type: application/octet-stream\r\n\r\n`;
  return new Blob([...parts, file, readBytes(path), `\r\n--${boundary}--\r\n`], {
    type: `multipart/form-data; boundary=${boundary}`,
  });
}

async function metadataInSdist({ cache, signal }: FetchContext, path: string): Promise<string> {
  using scratch = cache.scratchFolder();
  const text = readIfExists(`${await unpackSource(path, scratch.path, signal)}/PKG-INFO`);
  if (text === undefined) throw new KraitError("The source distribution has no `PKG-INFO` file in its top folder");
  return text;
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

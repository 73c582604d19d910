import { refusal } from "../../build/publish/answer.ts";
import { findUploads, type Upload } from "../../build/publish/files.ts";
import { uploadForm } from "../../build/publish/form.ts";
import { KraitError } from "../../diagnostic/error.ts";
import { withTask } from "../../diagnostic/reporter.ts";
import { fetchContextOf } from "../../session/builds/connect.ts";
import { indexClientOf } from "../../session/index_access.ts";
import type { Session } from "../../session/session.ts";
import { hashesMatch, hashFile } from "../../system/hash.ts";
import { authorizationOf } from "../../system/http/credentials.ts";
import { displayUrl } from "../../system/http/errors.ts";
import type { Credentials } from "../../system/http/types.ts";
import { displayPath } from "../../system/platform.ts";
import { type PublishCredentialOptions, publishCredentials } from "./upload_credentials.ts";

const PYPI_UPLOAD_URL = "https://upload.pypi.org/legacy/";
const UPLOAD_TIMEOUT_SECONDS = 900;

/** What to upload. Where to comes from `index`, or else the settings `publishUrl` and `checkUrl`; PyPI by default. */
export interface PublishOptions extends PublishCredentialOptions {
  /** Paths and globs. Default: `dist/*`. */
  readonly files?: readonly string[];
  /** The name of a configured index that has a `publish-url`. Files that it already has are skipped. */
  readonly index?: string;
  /** Check the files, and upload nothing. */
  readonly dryRun?: boolean;
  /** Whether `.attestation` files beside a distribution go with it. True unless given. */
  readonly attestations?: boolean;
  /** Is told of each file that is about to be checked or uploaded. */
  onFile?(file: { readonly filename: string; readonly size: number }): void;
}

interface Destination {
  readonly publishUrl: string;
  /** The index that is asked for what is there already. */
  readonly indexUrl?: string;
}

/** Uploads distributions to an index. Every file is checked before the first is sent, since a release is final. */
export async function publish(session: Session, options: PublishOptions = {}): Promise<void> {
  const { reporter, cwd } = session;
  if (session.settings.offline) throw new KraitError("Unable to publish files in offline mode");
  const destination = destinationOf(session, options.index);
  const shown = displayUrl(destination.publishUrl);
  const warn = (message: string) => reporter({ type: "warning", message });
  const uploads = findUploads(options.files?.length ? options.files : ["dist/*"], { cwd, warn })
    .map((upload) => options.attestations === false ? { ...upload, attestations: [] } : upload);
  const count = `${uploads.length} file${uploads.length === 1 ? "" : "s"}`;
  reporter({
    type: "status",
    message: options.dryRun ? `Checking ${count} against ${shown}` : `Publishing ${count} to ${shown}`,
  });
  const forEach = async (work: (upload: Upload) => Promise<unknown>) => {
    for (const upload of uploads) {
      await work(upload).catch((cause) => {
        if (!(cause instanceof KraitError)) throw cause;
        throw new KraitError(`Failed to publish \`${displayPath(upload.path, cwd)}\` to ${shown}`, { cause });
      });
    }
  };
  const present = new Set<Upload>();
  await forEach(async (upload) => {
    await uploadForm(fetchContextOf(session), upload);
    if (await isOnIndex(session, destination, upload)) present.add(upload);
  });
  const sends = !options.dryRun && present.size < uploads.length;
  const credentials = sends
    ? await publishCredentials(session, options.index ? destination : { publishUrl: destination.publishUrl }, options)
    : undefined;
  await forEach(async (upload) => {
    if (!present.has(upload)) {
      options.onFile?.(upload);
      if (!credentials || await send(session, destination, { upload, credentials })) return;
    }
    reporter({ type: "status", message: `File ${upload.filename} already exists, skipping` });
  }).finally(() => credentials?.revoke?.());
}

function destinationOf({ settings }: Session, name: string | undefined): Destination {
  if (name === undefined) return { publishUrl: settings.publishUrl ?? PYPI_UPLOAD_URL, indexUrl: settings.checkUrl };
  const index = settings.indexes.find((one) => one.name === name);
  if (index?.publishUrl) return { publishUrl: index.publishUrl, indexUrl: index.url };
  if (index) {
    throw new KraitError(`Index is missing a publish URL: \`${name}\``, {
      hints: ["Add `publish-url` to its `[[tool.uv.index]]` table"],
    });
  }
  const names = settings.indexes.flatMap((one) => one.name ?? []);
  throw new KraitError(`Index not found: \`${name}\``, {
    hints: [
      names.length > 0 ? `The named indexes are: ${names.join(", ")}` : "Declare it in a `[[tool.uv.index]]` table",
    ],
  });
}

/** Whether the index has this very file. Another file of the same name is an error. */
async function isOnIndex(
  session: Session,
  { indexUrl }: Destination,
  { name, version, filename, path }: Upload,
): Promise<boolean> {
  if (indexUrl === undefined) return false;
  // A client of its own each time, as an upload changes the answer.
  const client = indexClientOf(session.withSettings({ refresh: new Set([name]), noIndex: false, mirrors: [] }));
  const { listings: [listing], hints = [] } = await client.versions(name, indexUrl);
  for (const message of listing ? [] : hints) session.reporter({ type: "warning", message });
  const position = Array.from({ length: listing?.length ?? 0 }).findIndex((_, at) =>
    listing.versionAt(at).equals(version)
  );
  const remote = position < 0
    ? undefined
    : listing.filesAt(position).find((file) => file.filename.toLowerCase() === filename.toLowerCase());
  if (!remote) return false;
  if (remote.hashes.length === 0) {
    throw new KraitError(`The index has \`${filename}\`, but gives no hash to compare with`);
  }
  const local = await hashFile(path, remote.hashes);
  if (hashesMatch(remote.hashes, local)) return true;
  throw new KraitError(
    `Local file and index file do not match for ${filename}. Local: ${local.at(-1)}, Remote: ${remote.hashes[0]}`,
    {
      hints: ["A published file cannot be replaced: raise the version, and build again"],
    },
  );
}

/** Uploads a file. False if another job got there first with the same one. */
async function send(
  session: Session,
  destination: Destination,
  { upload, credentials }: { upload: Upload; credentials: Credentials },
) {
  const { reporter, signal, env } = session;
  const form = await uploadForm(fetchContextOf(session), upload);
  const url = displayUrl(destination.publishUrl);
  const headers = {
    authorization: authorizationOf(credentials),
    "content-type": form.type,
    accept: "application/json;q=0.9, text/plain;q=0.8, text/html;q=0.7",
  };
  const timeoutSeconds = Number(env.UV_UPLOAD_HTTP_TIMEOUT) || UPLOAD_TIMEOUT_SECONDS;
  const post = () => session.http().request(url, { method: "POST", headers, body: () => form, timeoutSeconds, signal });
  const response = await withTask(reporter, { kind: "upload", subject: upload.filename }, post);
  const { status } = response;
  const endpoint = (text: string) => new URL(text).pathname.replace(/\/$/, "");
  if (
    status < 300 && endpoint(response.url) !== endpoint(url) && response.headers.get("content-type")?.includes("html")
  ) {
    throw new KraitError(`The upload was redirected to the page \`${response.url}\`, and may not have been taken`, {
      hints: ["Check the publish URL and the credentials"],
    });
  }
  if (status < 300) return true;
  if (await isOnIndex(session, destination, upload)) return false;
  throw refusal(response, hintsFor(status, destination));
}

function hintsFor(status: number, { publishUrl, indexUrl }: Destination): string[] {
  if (/\/simple\/?$/.test(publishUrl) || status === 404 || status === 405) {
    return [
      "The publish URL is the index's upload endpoint, which is usually not the URL that packages are installed from",
    ];
  }
  if (status === 401 || status === 403) return ["Check the credentials, and that they may upload this project"];
  return status === 409 && !indexUrl ? ["To skip the files that the index already has, pass `--check-url`"] : [];
}

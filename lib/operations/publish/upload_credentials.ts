import { mintToken, offersIdentity, revokeToken } from "../../build/publish/trusted_publishing.ts";
import { KraitError } from "../../diagnostic/error.ts";
import { fetchContextOf } from "../../session/builds/connect.ts";
import type { Session } from "../../session/session.ts";
import { credentialsIn } from "../../system/http/credentials.ts";
import { displayUrl } from "../../system/http/errors.ts";
import type { Credentials } from "../../system/http/types.ts";
import { type GivenCredentials, TOKEN_USER } from "../auth/service.ts";

/** Who uploads. Without any of these, the URL, the index's variables, netrc, the keyring and CI are tried. */
export interface PublishCredentialOptions extends GivenCredentials {
  /** Receives a token that trusted publishing gave, so that a CI service can be told to hide it. */
  onToken?(token: string): void;
}

/** Credentials for some uploads. */
export interface UploadCredentials extends Credentials {
  /** Is to be called afterwards, whatever came of the uploads. */
  revoke?(): Promise<void>;
}

/** Finds the credentials for an upload. `indexUrl` is the index that `publishUrl` is configured for. */
export async function publishCredentials(
  session: Session,
  { publishUrl, indexUrl }: { publishUrl: string; indexUrl?: string },
  options: PublishCredentialOptions,
): Promise<UploadCredentials> {
  const url = new URL(publishUrl), store = session.http().credentials;
  const inUrl = credentialsIn(url);
  const username = options.token ? TOKEN_USER : options.username || inUrl?.username;
  const password = options.token || options.password || inUrl?.password;
  const { trustedPublishing = "automatic" } = session.settings;
  if (password && !username) {
    throw new KraitError("Attempted to publish with a password, but no username", {
      hints: ["Give `--username` (`UV_PUBLISH_USERNAME`) too, or use `--token` (`UV_PUBLISH_TOKEN`) in place of both"],
    });
  }
  if (trustedPublishing === "always") {
    if (username) {
      throw new KraitError("A username, a password or a token cannot be used with `--trusted-publishing always`");
    }
    return await trustedCredentials(session, publishUrl, options);
  }
  if (username && password) return { username, password };
  // What only reads an index on the same host is not for an upload.
  const configured = indexUrl === undefined ? undefined : store.configured(new URL(indexUrl));
  if (configured?.password && (!username || configured.username === username)) return configured;
  const [upload, user] = [displayUrl(publishUrl), username || configured?.username];
  const found = await store.search(new URL(upload), user, upload) ??
    (indexUrl === undefined ? undefined : await store.search(new URL(displayUrl(indexUrl)), user));
  if (found) return found;
  if (!username && trustedPublishing === "automatic" && offersIdentity(session.env)) {
    return await trustedCredentials(session, publishUrl, options);
  }
  if (options.ask) {
    return {
      username: username || await options.ask("username") || TOKEN_USER,
      password: await options.ask("password"),
    };
  }
  if (username) return { username };
  throw new KraitError(`Missing credentials for ${displayUrl(publishUrl)}`, {
    hints: ["Set `UV_PUBLISH_TOKEN`, or pass `--username` and `--password`"],
  });
}

async function trustedCredentials(
  session: Session,
  publishUrl: string,
  options: PublishCredentialOptions,
): Promise<UploadCredentials> {
  try {
    const password = await mintToken(fetchContextOf(session), publishUrl);
    options.onToken?.(password);
    return { username: TOKEN_USER, password, revoke: () => revokeToken(fetchContextOf(session), publishUrl, password) };
  } catch (cause) {
    if (!(cause instanceof KraitError)) throw cause;
    throw new KraitError("Failed to obtain a token for trusted publishing", {
      cause,
      hints: ["Register this workflow with the index as a trusted publisher, or set `UV_PUBLISH_TOKEN`"],
    });
  }
}

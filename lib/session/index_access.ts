import { IndexClient } from "../index/client.ts";
import type { Session } from "./session.ts";

/** The client of a session's indexes, made on first use. It stands apart so that a warm install need not load it. */
export function indexClientOf(session: Session): IndexClient {
  return session.indexSlot.client ??= createIndexClient(session);
}

function createIndexClient({ http, cache, indexSlot: { base } }: Session): IndexClient {
  const { env, reporter, signal, settings } = base;
  const torchBackend = settings.useTorchIndex ? settings.torchBackend : undefined;
  const variables = { ...env, KRAIT_TORCH_INDEX_URL: settings.torchIndexUrl };
  return new IndexClient({ ...settings, torchBackend, cache, http: http(), env: variables, reporter, signal });
}

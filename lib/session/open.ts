import { KRAIT_VERSION } from "../diagnostic/product.ts";
import { assembleSettings } from "../project/settings/assemble.ts";
import { checkUvKeys } from "../project/settings/known_keys.ts";
import type { Settings } from "../project/settings/settings.ts";
import { HttpClient } from "../system/http/client.ts";
import type { SessionBase } from "./base.ts";
import type { Session, SharedState } from "./session.ts";

/** Gives a session the means to use the network. */
export function connectSession(base: SessionBase): Session {
  return createSession(base, { opened: [], state: {} });
}

const HTTP_SETTINGS: readonly (keyof Settings)[] = [
  "offline",
  "insecureHosts",
  "certificateFile",
  "keyringProvider",
  "timeoutSeconds",
  "retries",
  "httpProxy",
  "httpsProxy",
  "noProxy",
  "concurrentDownloads",
  "indexes",
];

const INDEX_SETTINGS: readonly (keyof Settings)[] = [
  ...HTTP_SETTINGS,
  "findLinks",
  "noIndex",
  "indexStrategy",
  "mirrors",
  "torchBackend",
  "useTorchIndex",
  "torchIndexUrl",
  "refresh",
];

/** What a session takes over from the one that it was made from. */
interface Inheritance {
  /** The HTTP clients of all related sessions, which are closed together. */
  readonly opened: HttpClient[];
  readonly state: SharedState;
  readonly http?: () => HttpClient;
  readonly indexSlot?: Session["indexSlot"];
}

type SessionValues = SessionBase & Pick<Session, "wheelPrediction">;

function createSession(base: SessionValues, inherited: Inheritance): Session {
  const { opened, state } = inherited;
  let client: HttpClient | undefined;
  const http = inherited.http ?? (() => client ??= opened[opened.push(createHttpClient(base)) - 1]);
  const { indexSlot = { base } } = inherited;
  const derive = (changes: Partial<SessionValues>) => {
    const { settings = base.settings } = changes;
    const keeps = (keys: readonly (keyof Settings)[]) => keys.every((key) => settings[key] === base.settings[key]);
    const cache = keeps(["refresh"]) ? base.cache : base.cache.withRefresh(settings.refresh);
    return createSession({ ...base, ...changes, cache }, {
      opened,
      state,
      http: keeps(HTTP_SETTINGS) ? http : undefined,
      indexSlot: keeps(INDEX_SETTINGS) ? indexSlot : undefined,
    });
  };
  const close = () => {
    for (const one of opened.splice(0)) one.close();
    base.cache.close();
  };
  return {
    ...base,
    state,
    http,
    indexSlot,
    async loadIndexClient() {
      return (await import("./index_access.ts")).indexClientOf(this);
    },
    async buildEnvironment(options, request) {
      return (await import("./builds/isolated_environment.ts")).prepareBuildEnvironment(this, options, request);
    },
    withSettings: (changes) => derive({ settings: { ...base.settings, ...changes } }),
    withSettingsTable(table, directory) {
      checkUvKeys(table, { inPyproject: true, reporter: base.reporter });
      const sources = { ...base.sources, uv: [{ table, directory }, ...base.sources.uv ?? []] };
      return derive({ sources, settings: assembleSettings(sources) });
    },
    withReporter: (reporter) => derive({ reporter }),
    withWheelPrediction: (wheelPrediction) => derive({ wheelPrediction }),
    close,
    [Symbol.dispose]: close,
  };
}

function createHttpClient({ env, reporter, signal, settings }: SessionBase): HttpClient {
  const userAgent = `krait/${KRAIT_VERSION}`;
  return new HttpClient({ ...settings, concurrency: settings.concurrentDownloads, userAgent, env, reporter, signal });
}

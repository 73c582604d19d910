import { ignoringFailure, KraitError } from "../../diagnostic/error.ts";
import type { Reporter } from "../../diagnostic/reporter.ts";
import { hasHome, homeDirectory } from "../../system/directories.ts";
import { join } from "../../system/path.ts";
import { capture, which } from "../../system/process.ts";
import { readTextFileIfExists } from "../../system/text.ts";
import type { Variables } from "../../system/variables.ts";
import { canonicalRegistry, DOCKER_HUB, type Reference } from "../reference.ts";

/** What Docker or Podman has saved for a registry. */
export interface Login {
  /** `password` goes with a user's name. A refresh token is exchanged for a bearer token, and that is sent as it is. */
  readonly kind: "password" | "refresh-token" | "bearer-token";
  readonly username: string;
  readonly secret: string;
  /** The file or the program that it came from, for messages. */
  readonly origin: string;
}

/** What a search for logins works with. */
export interface LoginContext {
  readonly env: Variables;
  readonly reporter: Reporter;
  readonly signal?: AbortSignal;
}

type Fields = Readonly<Record<string, string | undefined>>;

interface LoginFile {
  readonly credsStore?: string;
  readonly credHelpers?: Fields;
  readonly auths?: Readonly<Record<string, Fields | null>>;
}

/** The key under which Docker keeps Docker Hub's login. */
const DOCKER_HUB_KEY = "https://index.docker.io/v1/";
/** The user name by which a credential helper marks a refresh token. */
const TOKEN_USER = "<token>";

/** The login for a repository, from Docker's file or else from Podman's. */
export async function findLogin(reference: Reference, context: LoginContext): Promise<Login | undefined> {
  const { registry } = reference;
  const variable = context.env.DOCKER_AUTH_CONFIG;
  for (const origin of [...variable ? ["DOCKER_AUTH_CONFIG"] : [], ...loginFiles(context.env)]) {
    const file = parseLoginFile(origin === "DOCKER_AUTH_CONFIG" ? variable : readTextFileIfExists(origin), origin);
    const helper = bestEntry(file.credHelpers, reference) ?? file.credsStore;
    const server = registry === DOCKER_HUB ? DOCKER_HUB_KEY : registry;
    const login = (helper ? await askHelper(helper, server, context) : undefined) ??
      savedLogin(bestEntry(file.auths, reference) ?? {}, origin);
    if (login) return login;
  }
}

function loginFiles(env: Variables): string[] {
  const home = hasHome(env) ? homeDirectory(env) : undefined;
  const under = (folder: string | undefined, ...parts: string[]) => folder ? [join(folder, ...parts)] : [];
  return [
    ...env.DOCKER_CONFIG ? under(env.DOCKER_CONFIG, "config.json") : under(home, ".docker", "config.json"),
    ...under(env.REGISTRY_AUTH_FILE),
    ...under(env.XDG_RUNTIME_DIR, "containers", "auth.json"),
    ...under(env.XDG_CONFIG_HOME || (home && join(home, ".config")), "containers", "auth.json"),
  ];
}

function parseLoginFile(text: string | undefined, origin: string): LoginFile {
  // The parser's own message is left out, since it quotes the text.
  const file: unknown = ignoringFailure(() => JSON.parse(text?.trim() || "{}"));
  if (typeof file === "object" && file !== null && !Array.isArray(file)) return file;
  throw new KraitError(`The registry logins in \`${origin}\` are not valid JSON`, {
    hints: ["Correct or remove it, and run `docker login` again"],
  });
}

/** Docker's keys may be URLs. Podman's may name a part of the repository, and the longest such key wins. */
function bestEntry<T>(entries: Readonly<Record<string, T>> | undefined, { registry, repository }: Reference) {
  const scopes = Object.entries(entries ?? {}).map(([key, value]) => {
    const [host, ...path] = key.replace(/^https?:\/\//, "").split("/");
    return { scope: [canonicalRegistry(host), ...key.includes("://") ? [] : path.filter(Boolean)].join("/"), value };
  });
  return scopes.filter(({ scope }) => `${registry}/${repository}/`.startsWith(`${scope}/`))
    .sort((left, right) => right.scope.length - left.scope.length)[0]?.value;
}

function savedLogin({ auth, username = "", password, identitytoken, registrytoken }: Fields, origin: string) {
  const login = (kind: Login["kind"], secret: string, user = username): Login => ({
    kind,
    username: user,
    secret,
    origin,
  });
  if (registrytoken) return login("bearer-token", registrytoken);
  if (identitytoken) return login("refresh-token", identitytoken);
  if (!auth) return password ? login("password", password) : undefined;
  const pair = ignoringFailure(() => new TextDecoder().decode(Uint8Array.fromBase64(auth)))?.match(/^([^:]*):(.*)$/s);
  if (pair) return login("password", pair[2], pair[1]);
  throw new KraitError(`A registry login in \`${origin}\` is damaged`, { hints: ["Run `docker login` again"] });
}

/** A helper that fails is passed over with a warning, since a public image needs no login. */
async function askHelper(name: string, server: string, { env, reporter, signal }: LoginContext) {
  const origin = `docker-credential-${name}`;
  const program = which(origin, env);
  const answer = program ? await capture(program, ["get"], { env, signal, input: server }) : undefined;
  const { Username: username = "", Secret: secret }: Fields = Object(ignoringFailure(() => JSON.parse(answer!.stdout)));
  if (answer?.success && secret) {
    return { kind: username === TOKEN_USER ? "refresh-token" : "password", username, secret, origin } satisfies Login;
  }
  // What it printed is not shown, since that may be the secret.
  if (!answer || (!answer.success && !/not found/i.test(answer.stdout + answer.stderr))) {
    const fault = answer ? `failed with exit code ${answer.code}` : "is not on `PATH`";
    reporter({
      type: "warning",
      message: `The credential helper \`${origin}\` ${fault}, so it gave no login for \`${server}\``,
    });
  }
}

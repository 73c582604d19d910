import { KraitError } from "../../diagnostic/error.ts";
import { withoutCredentials } from "../../requirement/source.ts";
import { credentialsIn } from "../../system/http/credentials.ts";
import type { Credentials } from "../../system/http/types.ts";
import { capture, type Captured, which } from "../../system/process.ts";
import type { FetchContext } from "../context.ts";

/** Set inside a git hook, these would send every command to the user's own repository. */
export const LOCATION_VARIABLES =
  /^GIT_(DIR|WORK_TREE|INDEX_FILE|OBJECT_DIRECTORY|ALTERNATE_OBJECT_DIRECTORIES|COMMON_DIR|NAMESPACE|PREFIX)$/i;

/** From such a line on, what git says belongs to its result. */
const GITS_OWN_LINE = /^(?:fatal|error|warning|hint|remote): /m;

/** Runs git for one remote. Credentials last for one command, so git never writes them to a file. */
export class Git {
  /** The remote's URL, without credentials. */
  readonly url: string;
  readonly #context: FetchContext;
  readonly #settings = ["core.longpaths=true", "gc.auto=0", "maintenance.auto=false", "safe.bareRepository=all"];

  /** Prepares to talk to `repository`, with the credentials in that URL or else those written for it elsewhere. */
  constructor(context: FetchContext, repository: string) {
    this.#context = context;
    const url = URL.parse(repository);
    if (
      !url || !["https:", "http:", "ssh:", "git:", "file:"].includes(url.protocol) ||
      /^[^/]*\/\/(.*@)?-/.test(repository)
    ) {
      throw new KraitError(`\`${withoutCredentials(repository)}\` is not a Git URL`, {
        hints: ["Use a URL that starts with `https://`, `ssh://` or `file://`"],
      });
    }
    this.url = withoutCredentials(url.href);
    // Git forbids local submodules, lest a remote repository reach into this machine. This one is local itself.
    if (url.protocol === "file:") this.#settings.push("protocol.file.allow=always");
    else this.#authenticate(url, credentialsIn(url) ?? context.http.credentials.forRepository(url));
  }

  /** Whether the remote can be reached in this run. */
  get isReachable(): boolean {
    return !this.#context.http.offline || this.url.startsWith("file:");
  }

  /** Runs a command in a folder. A failure is only reported in the result. */
  async attempt(cwd: string, ...args: string[]): Promise<Captured> {
    const { env: inherited, http, reporter, signal } = this.#context;
    const program = which("git", inherited);
    if (!program) {
      throw new KraitError("Git executable not found", { hints: ["Install Git, and put it on the `PATH`"] });
    }
    const env = {
      ...Object.fromEntries(Object.entries(inherited).filter(([name]) => !LOCATION_VARIABLES.test(name))),
      GIT_LFS_SKIP_SMUDGE: "1",
      LC_ALL: "C",
      ...http.offline && { GIT_ALLOW_PROTOCOL: "file" },
    };
    reporter({ type: "debug", message: `Running \`git ${args.join(" ")}\`` });
    const settings = this.#settings.flatMap((setting) => ["-c", setting]);
    // A credential helper may be waiting for the user to sign in with a code that it prints.
    const onOutput = (text: string, stream: string) => {
      if (stream !== "stderr" || isMuted) return;
      const [before, ...rest] = text.split(GITS_OWN_LINE);
      isMuted = rest.length > 0;
      if (before.trim()) reporter({ type: "status", message: before.trimEnd() });
    };
    let isMuted = !/^http/.test(this.url) || !["fetch", "submodule", "lfs"].includes(args[0]);
    return await capture(program, [...settings, ...args], { cwd, env, signal, onOutput });
  }

  /** Runs a command that must succeed. */
  async run(cwd: string, ...args: string[]): Promise<void> {
    const { success, stderr } = await this.attempt(cwd, ...args);
    if (success) return;
    const output = stderr.trim().replace(/(:\/\/)[^/@\s]+@/g, "$1");
    const refused = /Authentication failed|could not read (Username|Password)|Permission denied \(/.test(output);
    throw new KraitError(`\`git ${args[0]}\` failed for \`${this.url}\`:\n${output}`, {
      hints: refused ? ["Set up a Git credential helper or an SSH key for this host, or put a token in the URL"] : [],
    });
  }

  #authenticate(url: URL, credentials: Credentials | undefined): void {
    if (!credentials) return;
    const { username, password } = credentials;
    const user = [username, ...password === undefined ? [] : [password]].map(encodeURIComponent).join(":");
    this.#settings.push(`url.${url.protocol}//${user}@${url.host}/.insteadOf=${url.protocol}//${url.host}/`);
  }
}

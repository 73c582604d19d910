import { LOCATION_VARIABLES } from "../../build/git/command.ts";
import { KraitError } from "../../diagnostic/error.ts";
import type { SessionBase } from "../../session/base.ts";
import { capture, type Captured, which } from "../../system/process.ts";

/** What Python's tools leave among the sources, and a repository may have no rule to ignore. */
const LEFTOVERS = ["__pycache__/", "*.egg-info/", ".venv/"].map((pattern) => `--exclude=${pattern}`);

/** The user's own git repository, as seen from a folder. */
export class Repository {
  constructor(private readonly session: SessionBase, readonly folder: string) {}

  /** The same for another folder, which may be in another repository. */
  at(folder: string): Repository {
    return new Repository(this.session, folder);
  }

  /** Runs git. A failure is only reported in the result. */
  attempt(...args: string[]): Promise<Captured> {
    const { env: inherited, signal } = this.session;
    const program = which("git", inherited);
    if (!program) {
      throw new KraitError("Git executable not found", { hints: ["Install Git, and put it on the `PATH`"] });
    }
    const env = Object.fromEntries(Object.entries(inherited).filter(([name]) => !LOCATION_VARIABLES.test(name)));
    // Without the refresh, a file that was only touched would count as changed.
    return capture(program, ["-c", "diff.autoRefreshIndex=true", ...args], { cwd: this.folder, env, signal });
  }

  /** The output of a command that must succeed. */
  async read(...args: string[]): Promise<string> {
    const { success, stdout, stderr } = await this.attempt(...args);
    if (success) return stdout;
    throw new KraitError(`\`git ${args[0]}\` failed in \`${this.folder}\``, { cause: new KraitError(stderr.trim()) });
  }

  /** The fields that a command prints with `-z`. */
  async list(command: string, ...args: string[]): Promise<string[]> {
    return (await this.read(command, "-z", ...args)).split("\0").slice(0, -1);
  }

  /** The files below the folder that are neither tracked nor ignored. A repository among them ends in a slash. */
  untrackedFiles(): Promise<string[]> {
    return this.list("ls-files", "--others", "--exclude-standard", ...LEFTOVERS);
  }

  /** The text that a file below the folder had in a commit, if it was there. */
  async textAt(commit: string, path: string): Promise<string | undefined> {
    const object = `${commit}:./${path}`;
    const { success, stdout } = await this.attempt("cat-file", "blob", object);
    if (success) return stdout.replace(/\r\n?/g, "\n");
    // A partial clone may have the entry, and fail to fetch its content.
    return (await this.list("ls-tree", commit, "--", path)).length > 0
      ? await this.read("cat-file", "blob", object)
      : undefined;
  }
}

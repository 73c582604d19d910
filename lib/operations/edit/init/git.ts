import { KraitError } from "../../../diagnostic/error.ts";
import { type Author, GITIGNORE } from "../../../project/init/template.ts";
import { resolvePath } from "../../../requirement/portable_path.ts";
import type { Session } from "../../../session/session.ts";
import { statIfExists, writeAtomic } from "../../../system/files.ts";
import { ancestorsOf } from "../../../system/platform.ts";
import { capture, which } from "../../../system/process.ts";

/** Runs git in a folder, or in the nearest one above it that exists; `undefined` if there is no git. */
async function git({ env, signal }: Session, folder: string, args: string[]) {
  const program = which("git", env);
  const cwd = [...ancestorsOf(folder)].find((path) => statIfExists(path));
  return program ? await capture(program, args, { cwd, env, signal }) : undefined;
}

/** The user as git knows them. If git does not, that is a warning only where it was `required`. */
export async function findAuthor(
  session: Session,
  folder: string,
  { required }: { required: boolean },
): Promise<Author | undefined> {
  const [name, email] = await Promise.all(["user.name", "user.email"].map(async (key) => {
    const outcome = await git(session, folder, ["config", "--get", key]);
    return outcome?.stdout.trim() || undefined;
  }));
  if (name || email) return { name, email };
  const message = "git has no `user.name` or `user.email`, so `authors` is left out";
  if (required) session.reporter({ type: "warning", message });
}

/** Makes a folder a git repository with a `.gitignore`. Unless `required`, only if git is there and it is in none. */
export async function initRepository(
  session: Session,
  folder: string,
  { required }: { required: boolean },
): Promise<void> {
  const inside = await git(session, folder, ["rev-parse", "--is-inside-work-tree"]);
  if (!required && (!inside || inside.code === 0)) return;
  if (!statIfExists(resolvePath(folder, ".git"))) {
    const outcome = await git(session, folder, ["init"]);
    if (outcome?.code !== 0) {
      throw new KraitError(`Failed to create a git repository in \`${folder}\``, {
        cause: new KraitError(outcome?.stderr.trim() ?? "`git` is not on PATH"),
        hints: ["Pass `--vcs none` to create the project without one"],
      });
    }
  }
  const ignore = resolvePath(folder, ".gitignore");
  if (!statIfExists(ignore)) writeAtomic(ignore, GITIGNORE);
}

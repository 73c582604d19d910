import { KraitError } from "../../diagnostic/error.ts";
import type { WheelFacts } from "../../image/layers/wheel_facts.ts";
import type { Annotations } from "../../image/manifest.ts";
import { listWheel } from "../../install/wheel/list_wheel.ts";
import type { TargetWheel } from "../../session/packaging/target_wheels.ts";
import { openZipFile } from "../../system/archive/zip/source.ts";
import { posix } from "../../system/path.ts";
import { type ImageSubject, projectLabels } from "./subject.ts";

/** What an image takes from its project: its labels and, unless the settings have a command, its only script. */
export async function describeProject(
  { session, members, project, settings }: ImageSubject,
  wheels: readonly TargetWheel[],
): Promise<{ script?: string[]; labels: Annotations }> {
  // The wheels know the scripts and the versions, whether those are written down or worked out by a backend.
  const built = await Promise.all(
    wheels.filter(({ name }) => members.some((member) => member.name === name)).map(async (wheel) => {
      const { name, path, filename } = await wheel.file();
      using zip = openZipFile(path);
      return { name, ...await listWheel(zip, filename) };
    }),
  );
  const labels = project ? projectLabels(project, built.find(({ name }) => name === project.name)?.version) : {};
  if (settings.command) return { labels };
  const scripts = built.flatMap(({ entryPoints }) => entryPoints.filter(({ gui }) => !gui).map(({ name }) => name))
    .sort();
  // An entry point may be the whole command.
  if (scripts.length !== 1 && settings.entrypoint?.length) return { labels };
  const advice = "Put the command after `--`, or set `command` in `[tool.krait.image]`";
  if (scripts.length > 1) {
    throw new KraitError(`The image's command could be any of the project's scripts: ${scripts.join(", ")}`, {
      hints: [advice],
    });
  }
  if (scripts.length === 0) {
    session.reporter({
      type: "warning",
      message: `The project has no script, so the image keeps the base's command. ${advice}`,
    });
  }
  return { labels, script: scripts.length > 0 ? scripts : undefined };
}

/** Whether an entry point starts Python or a wheel's program itself. One such as `tini --` waits for a command. */
export function startsEnvironment(entrypoint: readonly string[] = [], wheels: readonly WheelFacts[]): boolean {
  const installed = new Set(wheels.flatMap(({ roots = [] }) => roots));
  return entrypoint.map((word) => posix.basename(word)).some((name) =>
    /^(?:python|pypy)[\d.]*t?$/.test(name) || installed.has(`/bin/${name}`)
  );
}

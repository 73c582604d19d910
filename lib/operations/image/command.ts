import { KraitError } from "../../diagnostic/error.ts";
import type { Annotations } from "../../image/manifest.ts";
import { listWheel } from "../../install/wheel/list_wheel.ts";
import type { TargetWheel } from "../../session/packaging/target_wheels.ts";
import { openZipFile } from "../../system/archive/zip/source.ts";
import { type ImageSubject, projectLabels } from "./subject.ts";

/** What an image takes from its project: its labels and, unless the settings have one, its command. */
export async function describeProject(
  { session, members, project, settings }: ImageSubject,
  wheels: readonly TargetWheel[],
): Promise<{ command?: string[]; labels: Annotations }> {
  // The wheels know the scripts and the versions, whether those are written down or worked out by a backend.
  const built = await Promise.all(
    wheels.filter(({ name }) => members.some((member) => member.name === name)).map(async (wheel) => {
      const { name, path, filename } = await wheel.file();
      using zip = openZipFile(path);
      return { name, ...await listWheel(zip, filename) };
    }),
  );
  const labels = project ? projectLabels(project, built.find(({ name }) => name === project.name)?.version) : {};
  if (settings.command || settings.entrypoint?.length) return { labels };
  const scripts = built.flatMap(({ entryPoints }) => entryPoints.filter(({ gui }) => !gui).map(({ name }) => name))
    .sort();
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
  return { labels, command: scripts.length > 0 ? scripts : undefined };
}

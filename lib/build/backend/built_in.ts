import type { Reporter } from "../../diagnostic/reporter.ts";
import type { Backend, BuildJob } from "../backend.ts";
import { entriesOf } from "./archive_entries.ts";
import { contentsOf, readBackendProject } from "./contents.ts";

/** The backend that stands for `uv_build`. It starts no Python, and the same files always give the same bytes. */
export function builtInBackend(
  { directory, product }: Pick<BuildJob, "directory" | "product">,
  { reporter, signal }: { reporter: Reporter; signal?: AbortSignal },
): Backend {
  const project = readBackendProject(directory, (message) => reporter({ type: "warning", message }));
  return {
    metadata: () => Promise.resolve(project.metadata),
    async build(folder) {
      const { filename, members } = contentsOf(project, product);
      const entries = entriesOf(directory, members, signal), path = `${folder}/${filename}`;
      if (product === "sdist") await (await import("./sdist_writer.ts")).writeSdist(path, entries);
      else await (await import("./wheel_writer.ts")).writeWheel(path, entries, `${project.stem}.dist-info/RECORD`);
      return filename;
    },
  };
}

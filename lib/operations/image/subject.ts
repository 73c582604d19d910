import { KraitError } from "../../diagnostic/error.ts";
import type { Annotations } from "../../image/manifest.ts";
import type { Lock } from "../../lock/model.ts";
import type { Workspace, WorkspaceMember } from "../../project/workspace.ts";
import { tagsOf } from "../../python/interpreter.ts";
import { createSourceBuilder } from "../../session/builds/lazy_builder.ts";
import { buildingPython } from "../../session/packaging/host_python.ts";
import type { Session } from "../../session/session.ts";
import type { SyncOptions } from "../sync/options.ts";
import type { ResolvedSettings } from "./settings.ts";

/** What one image is made of. */
export interface ImageSubject {
  /** It has the image's own settings, such as its PyTorch backend. */
  readonly session: Session;
  readonly workspace: Workspace;
  readonly lock: Lock;
  readonly selection: SyncOptions;
  /** The selected members. */
  readonly members: readonly WorkspaceMember[];
  /** The member that the image is named after: the only one, or else the root. */
  readonly project?: WorkspaceMember;
  readonly settings: ResolvedSettings;
}

/** The version of an image's project. One that its backend works out takes a build. */
export async function projectVersion({ session, workspace, project }: ImageSubject): Promise<string> {
  const version = project?.pyproject.project?.version;
  if (version) return `${version}`;
  if (!project || project.source.mode === "virtual") {
    throw new KraitError("`{version}` cannot be filled in: the project has no version", {
      hints: ["Set `project.version`, or choose a member with `--package`"],
    });
  }
  const interpreter = await buildingPython(session, workspace);
  const distribution = {
    kind: "direct",
    name: project.name,
    source: { ...project.source, mode: "regular" },
    hashes: [],
  } as const;
  const { filename } = await createSourceBuilder(session, { interpreter, workspace }).buildWheel(distribution, {
    target: tagsOf(interpreter),
  });
  return filename.split("-")[1];
}

/** OCI's standard labels, from `[project]`. There is no `revision`, since it would change the digest with every commit. */
export function projectLabels({ pyproject }: WorkspaceMember, version?: string): Annotations {
  const table: Readonly<Record<string, unknown>> = pyproject.document.table("project")?.raw ?? {};
  const urls = Object.entries(Object(table.urls)).map((
    [label, url],
  ) => [label.toLowerCase().replace(/[^a-z]/g, ""), url]);
  const urlOf = (...labels: string[]) => labels.map((label) => urls.find(([own]) => own === label)?.[1]).find(Boolean);
  const authors = (Array.isArray(table.authors) ? table.authors : []).map((author) => {
    const { name, email } = Object(author);
    return name && email ? `${name} <${email}>` : name ?? email;
  });
  const license = typeof table.license === "string" ? table.license : Object(table.license).text;
  const labels = Object.entries({
    title: table.name,
    version: pyproject.project?.version?.toString() ?? version,
    description: table.description,
    // The older form may hold a licence's whole text.
    licenses: /^[\w.+() -]{1,100}$/.test(license ?? "") ? license : undefined,
    authors: authors.filter(Boolean).join(", "),
    url: urlOf("homepage"),
    source: urlOf("source", "repository", "sourcecode", "github"),
    documentation: urlOf("documentation", "docs"),
  });
  return Object.fromEntries(
    labels.flatMap(([key, value]) =>
      typeof value === "string" && value ? [[`org.opencontainers.image.${key}`, value]] : []
    ),
  );
}

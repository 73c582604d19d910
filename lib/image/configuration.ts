import type { Annotations, RuntimeSettings } from "./manifest.ts";

/** Where an image has the project's files, and its working folder. */
export const APPLICATION = "/app";
/** Where an image has its virtual environment. */
export const ENVIRONMENT = `${APPLICATION}/.venv`;

/** The user that distroless images call `nonroot`. */
const DEFAULT_USER = "65532:65532";
/** What a container gets if its image sets no `PATH`. */
const DEFAULT_PATH = "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin";
/** NVIDIA's container runtime gives a container no GPU without these, which its own images set. */
const GPU_VARIABLES = { NVIDIA_VISIBLE_DEVICES: "all", NVIDIA_DRIVER_CAPABILITIES: "compute,utility" };

/** How an image's containers should differ from its base's. */
export interface RuntimeChanges {
  readonly command?: readonly string[];
  /** An empty one removes the base's. */
  readonly entrypoint?: readonly string[];
  /** `$NAME` and `${NAME}` stand for a variable that the image has so far. */
  readonly env?: Annotations;
  readonly labels?: Annotations;
  readonly user?: string;
  readonly workdir?: string;
  /** Each as in `8000/tcp`. */
  readonly expose?: readonly string[];
  /** The base's own user as numbers, if that is not root. */
  readonly baseUser?: string;
  readonly needsGpu?: boolean;
}

/** The variables of an image's containers. They always have a `PATH`. */
export function variablesOf(settings: RuntimeSettings | null | undefined): Map<string, string> {
  const pairs = (settings?.Env ?? []).map((pair) => /^([^=]*)=?(.*)$/s.exec(pair)!);
  const variables = new Map(pairs.map(([, name, value]) => [name, value]));
  return variables.set("PATH", variables.get("PATH") || DEFAULT_PATH);
}

/** A base's settings with the environment and some changes. All else stays as it is. */
export function runtimeSettings(base: RuntimeSettings | null | undefined, changes: RuntimeChanges): RuntimeSettings {
  const { user = changes.baseUser ?? DEFAULT_USER, entrypoint, command } = changes;
  // A distroless image starts its own interpreter, which would take the command for a script, and miss the environment.
  const startsPython = base?.Entrypoint?.length === 1 && /(?:^|\/)python[\d.]*$/.test(base.Entrypoint[0]);
  const isForPython = command === undefined || /^-|\.py$/.test(command[0]);
  const inherited = !startsPython ? base?.Entrypoint : isForPython ? [`${ENVIRONMENT}/bin/python`] : undefined;
  const orNothing = <T extends object>(value: T | null | undefined) =>
    Object.keys(value ?? {}).length > 0 ? value : undefined;
  const ports = (changes.expose ?? []).map((port) => [port, {}]);
  return {
    ...base,
    User: user,
    Env: [...changedVariables(variablesOf(base), { ...changes, user })].map((pair) => pair.join("=")),
    Entrypoint: orNothing(entrypoint ?? inherited),
    Cmd: orNothing(command ?? (entrypoint ? undefined : base?.Cmd)),
    WorkingDir: changes.workdir ?? APPLICATION,
    Labels: orNothing({ ...base?.Labels, ...changes.labels }),
    ExposedPorts: orNothing({ ...base?.ExposedPorts, ...Object.fromEntries(ports) }),
  };
}

function changedVariables(
  variables: Map<string, string>,
  changes: RuntimeChanges & { user: string },
): Map<string, string> {
  const bin = `${ENVIRONMENT}/bin`;
  variables.set("PATH", [bin, ...variables.get("PATH")!.split(":").filter((folder) => folder !== bin)].join(":"));
  variables.set("VIRTUAL_ENV", ENVIRONMENT);
  // A user without an entry in `/etc/passwd` has no name and no home, which many libraries ask for.
  if (/^0*[1-9]\d*(?::|$)/.test(changes.user)) {
    if ((variables.get("USER") ?? "root") === "root") variables.set("USER", "app");
    if ((variables.get("HOME") ?? "/root") === "/root") variables.set("HOME", "/tmp");
  }
  for (const [name, value] of changes.needsGpu ? Object.entries(GPU_VARIABLES) : []) {
    if (!variables.has(name)) variables.set(name, value);
  }
  for (const [name, value] of Object.entries(changes.env ?? {})) {
    variables.set(
      name,
      value.replace(/\$(?:(\w+)|\{(\w+)\})/g, (text, bare, braced) => variables.get(bare ?? braced) ?? text),
    );
  }
  return variables;
}

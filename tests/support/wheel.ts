import { bytesOf, type Files, makeTarGz, makeZip, sha256 } from "./archive.ts";

/** One version of a package. With nothing given, it is a pure wheel of a module that has a `__version__`. */
export interface Release {
  /** Its requirements, such as `["b>=1 ; sys_platform == 'linux'"]`. */
  requires?: string[];
  /** The requirements of each extra. */
  extras?: Record<string, string[]>;
  /** Its `Requires-Python`. */
  python?: string;
  /** The tag of each wheel; `[]` for none. One `py3-none-any` unless given. */
  wheels?: string[];
  /** Whether it has a source distribution; a `"dynamic"` one must be built to learn its requirements. */
  sdist?: boolean | "dynamic";
  /** What its in-tree backend requires. */
  buildRequires?: string[];
  /** Python code that runs when its backend is imported. */
  beforeBuild?: string;
  /** The wheel's files, in place of the default module. They override generated `.dist-info` files too. */
  files?: Files;
  /** Console scripts, such as `{ hello: "a:main" }`. The default module's `main` prints its name and version. */
  scripts?: Record<string, string>;
  /** Whether it is yanked, or why. */
  yanked?: boolean | string;
  /** Its upload time; `null` for none. The start of 2024 unless given. */
  uploaded?: string | null;
}

/** A file made in memory. */
export interface Artifact {
  filename: string;
  bytes: Uint8Array<ArrayBuffer>;
  sha256: string;
  /** A wheel's METADATA. */
  metadata?: string;
}

/** Splits an id such as `"my-lib 1.0"`. */
export function splitId(id: string): { name: string; version: string; module: string; stem: string } {
  const [name, version = "1.0"] = id.split(/ +|==/);
  const module = name.toLowerCase().replace(/[-_.]+/g, "_");
  return { name, version, module, stem: `${module}-${version}` };
}

/** The core metadata of a release. */
export function metadataOf(id: string, release: Release = {}): string {
  const { name, version } = splitId(id);
  const lines = ["Metadata-Version: 2.3", `Name: ${name}`, `Version: ${version}`];
  if (release.python) lines.push(`Requires-Python: ${release.python}`);
  for (const requirement of release.requires ?? []) lines.push(`Requires-Dist: ${requirement}`);
  for (const [extra, requirements] of Object.entries(release.extras ?? {})) {
    lines.push(`Provides-Extra: ${extra}`);
    for (const [wanted, marker] of requirements.map((requirement) => requirement.split(/ *; */))) {
      lines.push(`Requires-Dist: ${wanted} ; ${marker ? `(${marker}) and ` : ""}extra == '${extra}'`);
    }
  }
  return lines.join("\n") + "\n";
}

function modulesOf(id: string, release: Release): Files {
  const { name, version, module } = splitId(id);
  return release.files ?? {
    [`${module}/__init__.py`]: `import sys\n\n__version__ = "${version}"\n\n\n` +
      `def main():\n    print("${name}", __version__, *sys.argv[1:])\n`,
  };
}

function distInfoOf(id: string, release: Release, tag: string): Files {
  const scripts = Object.entries(release.scripts ?? {}).map(([name, target]) => `${name} = ${target}\n`).join("");
  const folder = `${splitId(id).stem}.dist-info`;
  return {
    [`${folder}/METADATA`]: metadataOf(id, release),
    [`${folder}/WHEEL`]: `Wheel-Version: 1.0\nGenerator: test\nRoot-Is-Purelib: ${tag.endsWith("-any")}\nTag: ${tag}\n`,
    ...scripts && { [`${folder}/entry_points.txt`]: `[console_scripts]\n${scripts}` },
  };
}

/** A wheel, for example `makeWheel("a 1.0", { requires: ["b"] })`. */
export function makeWheel(id: string, release: Release = {}, tag = release.wheels?.[0] ?? "py3-none-any"): Artifact {
  const { stem } = splitId(id);
  const files = { ...modulesOf(id, release), ...distInfoOf(id, release, tag), ...release.files };
  const record = `${stem}.dist-info/RECORD`;
  files[record] ??= Object.entries(files)
    .map(([path, content]) => `${path},sha256=${sha256(content, "base64url")},${bytesOf(content).length}\n`)
    .join("") + `${record},,\n`;
  const bytes = makeZip(files);
  const metadata = new TextDecoder().decode(bytesOf(files[`${stem}.dist-info/METADATA`]));
  return { filename: `${stem}-${tag}.whl`, bytes, sha256: sha256(bytes), metadata };
}

const BACKEND = `
def _wheel(folder, files, settings):
    files = dict(files, **DIST_INFO)
    if settings:
        files[STEM + ".dist-info/settings.json"] = json.dumps(settings, sort_keys=True)
    record = STEM + ".dist-info/RECORD"
    files[record] = "".join(path + ",,\\n" for path in [*files, record])
    with zipfile.ZipFile(os.path.join(folder, STEM + "-py3-none-any.whl"), "w") as wheel:
        for path, content in files.items():
            wheel.writestr(path, content)
    return STEM + "-py3-none-any.whl"


def build_wheel(wheel_directory, config_settings=None, metadata_directory=None):
    paths = [path for path in pathlib.Path("src").rglob("*") if path.is_file() and path.suffix != ".pyc"]
    files = {path.relative_to("src").as_posix(): path.read_bytes() for path in paths}
    return _wheel(wheel_directory, files, config_settings)


def build_editable(wheel_directory, config_settings=None, metadata_directory=None):
    return _wheel(wheel_directory, {STEM.split("-")[0] + ".pth": os.path.abspath("src") + "\\n"}, config_settings)


def build_sdist(sdist_directory, config_settings=None):
    with tarfile.open(os.path.join(sdist_directory, STEM + ".tar.gz"), "w:gz") as sdist:
        for path in ["pyproject.toml", "backend.py", "src"]:
            sdist.add(path, STEM + "/" + path)
    return STEM + ".tar.gz"
`;

/**
 * A source tree with its modules in `src/` and an in-tree backend that needs nothing. Its pyproject.toml has no
 * `[project]`, so only a build tells its metadata. Config settings end up in `.dist-info/settings.json`.
 */
export function makeTree(id: string, release: Release = {}): Files {
  const modules = Object.entries(modulesOf(id, release)).map(([path, content]) => [`src/${path}`, content]);
  return {
    "pyproject.toml": `[build-system]\nrequires = ${JSON.stringify(release.buildRequires ?? [])}\n` +
      `build-backend = "backend"\nbackend-path = ["."]\n`,
    "backend.py": `import json, os, pathlib, sys, tarfile, zipfile\n\nSTEM = "${splitId(id).stem}"\n` +
      `DIST_INFO = ${JSON.stringify(distInfoOf(id, release, "py3-none-any"))}\n` +
      `${release.beforeBuild ?? ""}\n\n${BACKEND}`,
    ...Object.fromEntries(modules),
  };
}

/** The same files, moved into a folder. */
export function within(folder: string, files: Files): Files {
  return Object.fromEntries(Object.entries(files).map(([path, content]) => [`${folder}/${path}`, content]));
}

/** A source distribution of {@link makeTree}. */
export function makeSdist(id: string, release: Release = {}): Artifact {
  const { name, version, stem } = splitId(id);
  const pkgInfo = release.sdist === "dynamic"
    ? `Metadata-Version: 1.1\nName: ${name}\nVersion: ${version}\n`
    : metadataOf(id, release);
  const bytes = makeTarGz(within(stem, { "PKG-INFO": pkgInfo, ...makeTree(id, release) }));
  return { filename: `${stem}.tar.gz`, bytes, sha256: sha256(bytes) };
}

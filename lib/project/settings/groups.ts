import { GLOBAL_OPTIONS } from "./global_options.ts";
import { CERTIFICATE_OPTIONS, INDEX_OPTIONS, KEYRING_OPTIONS, TORCH_OPTIONS } from "./index_options.ts";
import { locationUrl } from "./index_types.ts";
import {
  BINARY_OPTIONS,
  BUILD_OPTIONS,
  INSTALLER_OPTIONS,
  LINK_OPTIONS,
  PIP_BINARY_OPTIONS,
  SYSTEM_PACKAGE_OPTIONS,
} from "./install_options.ts";
import { list, refused, value } from "./option.ts";
import { CUTOFF_OPTIONS, REFRESH_OPTIONS, RESOLVER_OPTIONS } from "./resolver_options.ts";
import { readTask, type TaskDefinition } from "./task.ts";
import { choice, parsed, structured, TEXT, URL_TEXT } from "./value_types.ts";

const PYTHON_OPTIONS = {
  python: value(TEXT, "The Python to use: a version, a range, an implementation or a path", {
    short: "p",
    variable: "UV_PYTHON",
    pipKey: true,
  }),
};

const PYTHON_MIRROR_OPTIONS = {
  pythonInstallMirror: value(TEXT, "The URL to download CPython builds from", {
    long: "mirror",
    placeholder: "URL",
    variable: "UV_PYTHON_INSTALL_MIRROR",
    key: "python-install-mirror",
  }),
  pypyInstallMirror: value(TEXT, "The URL to download PyPy builds from", {
    long: "pypy-mirror",
    placeholder: "URL",
    variable: "UV_PYPY_INSTALL_MIRROR",
    key: "pypy-install-mirror",
  }),
  graalpyMirror: refused("krait installs CPython and PyPy only", TEXT),
  pyodideMirror: refused("krait installs CPython and PyPy only", TEXT),
  pythonDownloadsJsonUrl: value(TEXT, "The URL or path of the list of Pythons that can be downloaded", {
    placeholder: "URL",
    variable: "UV_PYTHON_DOWNLOADS_JSON_URL",
    key: true,
  }),
};

const BOUNDS_OPTIONS = {
  addBounds: value(
    choice(["lower", "major", "minor", "exact"]),
    "The kind of bound that `add` writes; `lower` by default",
    {
      long: "bounds",
      placeholder: "KIND",
      key: "add-bounds",
    },
  ),
};

const PUBLISH_OPTIONS = {
  publishUrl: value(URL_TEXT, "The URL to upload to", { variable: "UV_PUBLISH_URL", key: true }),
  checkUrl: value(
    parsed((text, { directory }) => locationUrl(text, directory), "URL"),
    "An index to check first, so that files it already has are skipped",
    { variable: "UV_PUBLISH_CHECK_URL", key: true },
  ),
  trustedPublishing: value(choice(["automatic", "always", "never"]), "When to get a token from the CI service", {
    placeholder: "WHEN",
    key: true,
  }),
};

const TASK = structured((entry): TaskDefinition => {
  throw entry.error("must be an entry in a table of tasks, not an item of an array");
});

const TASK_OPTIONS = {
  tasks: list(TASK, "Named commands for `krait run`", {
    long: false,
    kraitKey: true,
    fromEntry: readTask,
    incidental: true,
  }),
};

/** The shared settings, in the groups whose flags a command can take. Variables and files apply to every command. */
export const SETTING_GROUPS = {
  global: { title: "Global options", options: GLOBAL_OPTIONS },
  index: { title: "Index options", options: INDEX_OPTIONS },
  /** A part of `index`. */
  keyring: { title: "Index options", options: KEYRING_OPTIONS },
  certificate: { title: "Index options", options: CERTIFICATE_OPTIONS },
  torch: { title: "Index options", options: TORCH_OPTIONS },
  resolver: { title: "Resolver options", options: RESOLVER_OPTIONS },
  /** A part of `resolver`. */
  cutoff: { title: "Resolver options", options: CUTOFF_OPTIONS },
  refresh: { title: "Resolver options", options: REFRESH_OPTIONS },
  build: { title: "Build options", options: BUILD_OPTIONS },
  binary: { title: "Build options", options: BINARY_OPTIONS },
  pipBinary: { title: "Build options", options: PIP_BINARY_OPTIONS },
  installer: { title: "Installer options", options: INSTALLER_OPTIONS },
  systemPackages: { title: "Installer options", options: SYSTEM_PACKAGE_OPTIONS },
  /** A part of `installer`. */
  link: { title: "Installer options", options: LINK_OPTIONS },
  python: { title: "Options", options: PYTHON_OPTIONS },
  pythonMirrors: { title: "Options", options: PYTHON_MIRROR_OPTIONS },
  bounds: { title: "Options", options: BOUNDS_OPTIONS },
  publish: { title: "Options", options: PUBLISH_OPTIONS },
} as const;

/** The name of a group of shared settings. */
export type SettingGroup = keyof typeof SETTING_GROUPS;

/** Every shared setting. */
export const ALL_SETTINGS = {
  ...GLOBAL_OPTIONS,
  ...INDEX_OPTIONS,
  ...CERTIFICATE_OPTIONS,
  ...TORCH_OPTIONS,
  ...RESOLVER_OPTIONS,
  ...REFRESH_OPTIONS,
  ...BUILD_OPTIONS,
  ...BINARY_OPTIONS,
  ...PIP_BINARY_OPTIONS,
  ...INSTALLER_OPTIONS,
  ...SYSTEM_PACKAGE_OPTIONS,
  ...PYTHON_OPTIONS,
  ...PYTHON_MIRROR_OPTIONS,
  ...BOUNDS_OPTIONS,
  ...PUBLISH_OPTIONS,
  ...TASK_OPTIONS,
};

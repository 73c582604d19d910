import { parseArch } from "../../python/key.ts";
import { count, ignored, list, refused, toggle, value, type Values } from "./option.ts";
import { PREVIEW_OPTIONS } from "./preview.ts";
import { choice, integer, parsed, PATH, TEXT, URL_TEXT } from "./value_types.ts";

/** The options that decide which files the others are read from. */
export const LOCATION_OPTIONS = {
  directory: value(PATH, "Work as if started in this folder", {
    variable: "UV_WORKING_DIR",
    variableAlias: "UV_WORKING_DIRECTORY",
  }),
  project: value(PATH, "Look for the project from this folder, but leave other paths as they are", {
    variable: "UV_PROJECT",
  }),
  configFile: value(PATH, "Read settings from this `uv.toml` alone", { variable: "UV_CONFIG_FILE" }),
  noConfig: toggle("Read no settings from files", { variable: "UV_NO_CONFIG" }),
  isolated: toggle("An old name for `--no-config`", { hidden: true }),
  asPip: toggle(
    "Whether `pip` commands read pip's settings and follow its habits; by default, while an image is built",
    {
      long: false,
      variable: "KRAIT_AS_PIP",
    },
  ),
  noSystemConfig: toggle("Skip the machine-wide `uv.toml`", { long: false, variable: "UV_NO_SYSTEM_CONFIG" }),
};

/** The options that decide what is printed. */
export const OUTPUT_OPTIONS = {
  quiet: count("Print only errors and results; twice, nothing", { short: "q", conflicts: ["verbose"] }),
  verbose: count("Print what is going on; twice, in full detail", { short: "v" }),
  color: value(choice(["auto", "always", "never"]), "When to use color", { placeholder: "WHEN" }),
  noColor: toggle("The same as `--color never`", { hidden: true, conflicts: ["color"] }),
  noProgress: toggle("Draw no progress bars", { variable: "UV_NO_PROGRESS" }),
};

/** The other options that every command takes. */
export const GLOBAL_OPTIONS = {
  offline: toggle("Use no network: only the cache and local files", {
    negation: "no-offline",
    variable: "UV_OFFLINE",
    incidental: true,
    key: true,
  }),
  noCache: toggle("Use a temporary cache that is removed afterwards", {
    short: "n",
    aliases: ["no-cache-dir"],
    variable: "UV_NO_CACHE",
    key: true,
  }),
  cacheDir: value(PATH, "Keep the cache in this folder's `krait` subfolder", { variable: "UV_CACHE_DIR", key: true }),
  insecureHosts: list(TEXT, "Do not check this host's certificate", {
    long: "allow-insecure-host",
    aliases: ["trusted-host"],
    placeholder: "HOST",
    separator: /\s+/,
    variable: "UV_INSECURE_HOST",
    key: true,
  }),
  systemCerts: toggle("Trust the system's certificates, which krait always does", {
    aliases: ["native-tls"],
    variable: "UV_SYSTEM_CERTS",
    variableAlias: "UV_NATIVE_TLS",
    key: true,
    hidden: true,
  }),
  noSystemCerts: ignored("krait trusts the system's certificates; set `SSL_CERT_FILE` to choose others", undefined, {
    aliases: ["no-native-tls"],
  }),
  httpProxy: value(TEXT, "The proxy for `http` URLs, in place of `HTTP_PROXY`", { long: false, key: true }),
  httpsProxy: value(TEXT, "The proxy for `https` URLs, in place of `HTTPS_PROXY`", { long: false, key: true }),
  noProxy: list(TEXT, "Hosts to reach without a proxy, in place of `NO_PROXY`", { long: false, key: true }),
  concurrentDownloads: value(integer(1), "The most downloads at once; by default, 50 files and 100 pages or metadata", {
    long: false,
    variable: "UV_CONCURRENT_DOWNLOADS",
    incidental: true,
    key: true,
  }),
  concurrentBuilds: value(integer(1), "The most builds at once; by default, one for each core", {
    long: false,
    variable: "UV_CONCURRENT_BUILDS",
    incidental: true,
    key: true,
  }),
  concurrentInstalls: value(integer(1), "The most threads that unpack and install; by default, one for each core", {
    long: false,
    variable: "UV_CONCURRENT_INSTALLS",
    incidental: true,
    key: true,
  }),
  managedPython: toggle("Use only Pythons that krait manages", {
    variable: "UV_MANAGED_PYTHON",
    conflicts: ["noManagedPython", "pythonPreference"],
  }),
  noManagedPython: toggle("Use no Python that krait manages", {
    variable: "UV_NO_MANAGED_PYTHON",
    conflicts: ["pythonPreference"],
  }),
  pythonPreference: value(
    choice(["only-managed", "managed", "system", "only-system"]),
    "Whether managed Pythons or the system's come first",
    { placeholder: "WHICH", variable: "UV_PYTHON_PREFERENCE", key: true, default: "managed" },
  ),
  noPythonDownloads: toggle("Never download a Python", { negation: "allow-python-downloads" }),
  pythonDownloads: value(
    choice(["automatic", "manual", "never", "auto", "true", "false", "1", "0"]),
    "When a Python may be downloaded: `automatic`, `manual` (by `python install` only) or `never`",
    { long: false, variable: "UV_PYTHON_DOWNLOADS", key: true },
  ),
  pythonArch: value(
    parsed(parseArch, "ARCH"),
    "The architecture for Python requests that name none, such as `x86_64`",
    {
      long: false,
      variable: "UV_PYTHON_ARCH",
    },
  ),
  pythonNoRegistry: toggle("Do not look for Pythons in Windows' registry", {
    long: false,
    variable: "UV_PYTHON_NO_REGISTRY",
  }),
  noInstallerMetadata: toggle("Write no `INSTALLER`, `REQUESTED` or `direct_url.json` files", {
    variable: "UV_NO_INSTALLER_METADATA",
    hidden: true,
  }),
  releaseUrl: value(URL_TEXT, "Where `self update` finds releases, in place of the address that the binary holds", {
    long: false,
    variable: "KRAIT_RELEASE_URL",
    kraitKey: true,
  }),
  pythonFetch: refused("pass `--no-python-downloads`, or set `UV_PYTHON_DOWNLOADS`", TEXT),
  showSettings: refused("`-v` names the files that settings are read from"),
  ...PREVIEW_OPTIONS,
};

/** The flags that say what to print. */
export type OutputOptions = Partial<Values<typeof OUTPUT_OPTIONS>>;

import { KraitError } from "../../diagnostic/error.ts";
import type { IndexDefinition, IndexMirror } from "../../index/types.ts";
import type { Name } from "../../requirement/name.ts";
import { withoutCredentials } from "../../requirement/source.ts";
import type { UploadLimits } from "../../resolver/options.ts";
import { variableWord } from "../../system/variables.ts";
import { parseCutoff } from "./cutoff.ts";
import { INDEX_OPTIONS } from "./index_options.ts";
import { type GivenIndex, PROXY_FOR } from "./index_types.ts";
import { value, type Values, type ValueType } from "./option.ts";
import { type Layers, resolveOptions } from "./precedence.ts";
import type { IndexSettings } from "./settings.ts";
import { URL_TEXT } from "./value_types.ts";

type Raw = Values<typeof INDEX_OPTIONS>;

/** The indexes in order of priority, and their mirrors. */
export function indexesAndMirrors(
  raw: Raw,
  layers: Layers,
): Pick<IndexSettings, "indexes" | "givenIndexes" | "mirrors"> {
  const { cwd, env, flags } = layers;
  const proxies = [...raw.namedProxies.map((named) => proxyFromVariables(named, layers)), ...raw.proxyIndex];
  const isProxy = ({ url }: GivenIndex) => proxies.some(({ mirror }) => plain(mirror) === plain(url));
  const asDefault = (index?: GivenIndex) =>
    index && !(raw.defaultIndexIsProxy && isProxy(index)) ? [{ ...index, default: true }] : [];
  const direct = resolveOptions(INDEX_OPTIONS, { cwd, env, flags });
  // A flag or a variable may name an index that a file defines.
  const definition = (index: GivenIndex) => raw.index.find(({ name }) => !index.name && name === index.given);
  const chosen = [...asDefault(direct.defaultIndex), ...direct.index];
  const active = chosen.map((index) => ({ ...definition(index) ?? index, explicit: false, default: index.default }));
  const all = [...active, ...raw.index.slice(direct.index.length), ...raw.extraIndexUrl, ...asDefault(raw.indexUrl)];
  return {
    indexes: all.map((index) => {
      const given = index.name && read(URL_TEXT, `UV_INDEX_${variableWord(index.name)}_ARTIFACT_BASE_URL`, layers);
      return given ? { ...index, artifactBaseUrl: given } : index;
    }),
    givenIndexes: chosen.map((index) => definition(index) ?? index),
    mirrors: [
      ...raw.mirrors,
      ...proxies.filter(({ name }, at) => proxies.findIndex((one) => one.name === name) === at),
    ],
  };
}

function proxyFromVariables([name, mirror]: readonly [string, string], layers: Layers): IndexMirror {
  const required = (type: ValueType<string>, ending: string) => {
    const variable = `UV_PROXY_INDEX_${variableWord(name)}_${ending}`;
    const text = read(type, variable, layers);
    if (text === undefined) {
      throw new KraitError(`The proxy index \`${name}\` in \`UV_PROXY_INDEX\` needs \`${variable}\``);
    }
    return text;
  };
  const canonical = required(PROXY_FOR, "PROXY_FOR");
  return { name, mirror, canonical, artifactBaseUrl: required(URL_TEXT, "ARTIFACT_BASE_URL") };
}

function read(type: ValueType<string>, variable: string, { cwd, env }: Layers): string | undefined {
  return resolveOptions({ text: value(type, "", { variable }) }, { cwd, env }).text;
}

/** The limits on upload times of those indexes that have their own, by URL. */
export function indexUploadLimits(indexes: readonly IndexDefinition[]): Map<string, UploadLimits> {
  const timeOf = (text: string | false) => text === false ? null : parseCutoff(text).time;
  const limited = indexes.filter(({ cutoff, packageCutoffs }) => cutoff !== undefined || packageCutoffs);
  return new Map(
    limited.toReversed().map(({ url, cutoff, packageCutoffs = {} }) => [plain(url), {
      all: cutoff === undefined ? undefined : timeOf(cutoff),
      packages: new Map(Object.entries(packageCutoffs).map(([name, text]) => [name as Name, timeOf(text)])),
    }]),
  );
}

function plain(url: string): string {
  return withoutCredentials(url).replace(/\/+$/, "");
}

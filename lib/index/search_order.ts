import { type IndexDefinition, PYPI_URL } from "./types.ts";

/** The indexes to ask for a package that is pinned to none, in order: the others, then the default one. */
export function searchOrder(indexes: readonly IndexDefinition[]): IndexDefinition[] {
  const distinct = indexes.filter(({ name }, at) => !name || indexes.findIndex((other) => other.name === name) === at);
  const last = distinct.find((index) => index.default) ?? { url: PYPI_URL };
  return [...distinct.filter((index) => !index.default), last].filter((index) => !index.explicit);
}

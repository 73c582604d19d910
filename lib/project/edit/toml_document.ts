import { type AST, parseTOML } from "npm:toml-eslint-parser@1.0.3";
import { tomlKey, tomlString } from "../../toml/format.ts";
import { isTable, parseToml } from "../../toml/parse.ts";
import { type ArrayItem, formatArray, parseArray, type Range, type TomlArray } from "./toml_array.ts";

/** The way to a value: keys, and positions in arrays. */
export type KeyPath = readonly (string | number)[];

/** The comments that belong to a key, each with its `#`. */
export interface Comments {
  readonly above: readonly string[];
  /** The one at the end of its line. */
  readonly beside?: string;
}

/** A `key = value` pair, wherever it stands. */
interface Pair {
  readonly path: KeyPath;
  readonly node: AST.TOMLKeyValue;
  /** How many keys of `path` its table gives; the rest are dotted. */
  readonly depth: number;
}

function startsWith(path: KeyPath, prefix: KeyPath): boolean {
  return prefix.length <= path.length && prefix.every((key, position) => path[position] === key);
}

function isSame(left: KeyPath, right: KeyPath): boolean {
  return left.length === right.length && startsWith(left, right);
}

function dotted(path: KeyPath): string {
  return path.filter((key) => typeof key === "string").map(tomlKey).join(".");
}

/** A TOML text with `\n` line ends. Each edit replaces as little of it as it can, so comments and layout stay. */
export class TomlDocument {
  #text = "";
  #data: unknown;
  #tables: AST.TOMLTable[] = [];
  #pairs: Pair[] = [];
  #comments: AST.Comment[] = [];
  #values = new Map<string, AST.TOMLContentNode>();

  /** Parses `text`; `file` is for errors. */
  constructor(text: string, readonly file: string) {
    this.#load(text);
  }

  /** The text as edited so far. */
  get text(): string {
    return this.#text;
  }

  /** The value at a path, if there is one. */
  get(path: KeyPath): unknown {
    return path.reduce<unknown>(
      (value, key) => value && Object.hasOwn(value, key) ? (value as Record<string, unknown>)[key] : undefined,
      this.#data,
    );
  }

  /** The keys of the table at a path; none if it is absent. */
  keys(path: KeyPath): string[] {
    const table = this.get(path);
    return isTable(table) ? Object.keys(table) : [];
  }

  /** Sets a path to a value in TOML form. A new key goes last in its table, or in front of the key `before`. */
  set(path: KeyPath, value: string, before?: string): void {
    const node = this.#values.get(JSON.stringify(path));
    if (node) return this.#splice(node.range, value);
    this.delete(path);
    const parent = path.slice(0, -1);
    const line = (depth: number) => `${dotted(path.slice(depth))} = ${value}`;
    for (let depth = parent.length; depth > 0; depth--) {
      const inline = this.#values.get(JSON.stringify(path.slice(0, depth)));
      if (inline?.type !== "TOMLInlineTable") continue;
      const last = inline.body.at(-1)?.range[1];
      return last ? this.#splice([last, last], `, ${line(depth)}`) : this.#splice(inline.range, `{ ${line(depth)} }`);
    }
    const siblings = this.#pairs.filter((pair) => pair.depth <= parent.length && startsWith(pair.path, parent));
    const next = siblings.find((pair) => pair.path[parent.length] === before);
    const beside = next ?? siblings.at(-1);
    if (beside) {
      const indent = /^[ \t]*/.exec(this.#text.slice(this.#lineStart(beside.node.range[0])))![0];
      const at = next ? this.#commentStart(next.node.range[0]) : this.#lineEnd(beside.node.range[1]);
      return this.#insert(at, `${indent}${line(beside.depth)}\n`);
    }
    if (parent.length === 0) return this.#insert(0, `${line(0)}\n`);
    const header = this.#tables.find((table) => isSame(table.resolvedKey, parent));
    if (header) return this.#insert(this.#lineEnd(header.range[1]), `${line(parent.length)}\n`);
    this.#insert(this.#placeFor(parent), `\n[${dotted(parent)}]\n${line(parent.length)}\n`);
  }

  /** Replaces a string, keeping its kind of quotes where the new text allows. */
  setString(path: KeyPath, text: string): void {
    const node = this.#values.get(JSON.stringify(path));
    const isLiteral = node && this.#text[node.range[0]] === "'" && !/['\n]/.test(text);
    this.set(path, isLiteral ? `'${text}'` : tomlString(text));
  }

  /** Removes a key in whatever form it has, keeping its comments. A table header that is left bare goes too. */
  delete(path: KeyPath): void {
    for (;;) {
      const pair = this.#pairs.find((one) => startsWith(one.path, path));
      const header = this.#tables.find((table) => startsWith(table.resolvedKey, path));
      if (pair) this.#deletePair(pair.node);
      else if (header) this.#deleteHeader(header);
      else return;
    }
  }

  /** Removes a key together with its comments, and gives those. */
  cut(path: KeyPath): Comments {
    const spans = this.#pairs.filter((pair) =>
      startsWith(pair.path, path) && pair.node.parent.type !== "TOMLInlineTable"
    )
      .map(({ node: { range } }): Range => [this.#commentStart(range[0]), this.#lineEnd(range[1])]);
    const found = this.#comments.filter(({ range: [at] }) => spans.some(([start, end]) => start <= at && at < end))
      .map(({ range: [start, end] }) => {
        const ahead = this.#text.slice(this.#lineStart(start), start);
        const range: Range = ahead.trim() ? [start, end] : [start - ahead.length, this.#lineEnd(end)];
        return { range, text: this.#text.slice(start, end).trimEnd(), isBeside: ahead.trim() !== "" };
      });
    for (const { range } of found.toReversed()) this.#splice(range, "");
    this.delete(path);
    const beside = found.findLast(({ isBeside }) => isBeside);
    return { above: found.filter((one) => one !== beside).map(({ text }) => text), beside: beside?.text };
  }

  /** Gives a key that is there some comments. */
  annotate(path: KeyPath, { above, beside }: Comments): void {
    const { range: [start, end] } =
      this.#pairs.find((pair) => startsWith(pair.path, path) || startsWith(path, pair.path))!.node;
    const isLineFree = this.#text.slice(end, this.#lineEnd(end)).trim() === "";
    if (beside && isLineFree) this.#splice([end, end], ` ${beside}`);
    const lines = [...above, ...beside && !isLineFree ? [beside] : []];
    if (lines.length > 0) this.#insert(this.#lineStart(start), `${lines.join("\n")}\n`);
  }

  /** Starts a table that the text lacks, in front of the first header that starts with `before`, if there is one. */
  addHeader(path: KeyPath, before: KeyPath): void {
    const next = this.#tables.find((table) => startsWith(table.resolvedKey, before));
    if (next && this.get(path) === undefined) this.#insert(this.#lineStart(next.range[0]), `[${dotted(path)}]\n\n`);
  }

  /** Changes the items of the array at a path, which is created if need be. */
  editArray(path: KeyPath, change: (array: TomlArray) => TomlArray): void {
    if (this.get(path) === undefined) this.set(path, "[]");
    const node = this.#values.get(JSON.stringify(path));
    if (node?.type !== "TOMLArray") throw new TypeError(`${dotted(path)} is not an array`);
    const array = parseArray(this.#text, node.range, node.elements.map(({ range }) => range));
    this.#splice(node.range, formatArray(change(array)));
  }

  /** Adds a table to one end of an array of tables, in the form that the array already has. */
  addTable(path: KeyPath, pairs: readonly string[], end: "first" | "last"): void {
    const isInline = path.some((_, at) => this.#values.has(JSON.stringify(path.slice(0, at + 1))));
    if (isInline) {
      const item: ArrayItem = { above: [], text: `{ ${pairs.join(", ")} }` };
      const withTable = ({ items }: TomlArray) => end === "first" ? [item, ...items] : [...items, item];
      return this.editArray(path, (array) => ({ ...array, items: withTable(array) }));
    }
    const block = `[[${dotted(path)}]]\n${pairs.join("\n")}\n`;
    const first = this.#tables.find((table) => startsWith(table.resolvedKey, path));
    if (first && end === "first") this.#insert(this.#commentStart(first.range[0]), `${block}\n`);
    else this.#insert(this.#placeFor(path), `\n${block}`);
  }

  /** After the last table that shares most of the path, or else at the end. */
  #placeFor(path: KeyPath): number {
    for (let depth = path.length; depth > 0; depth--) {
      const relative = this.#tables.findLast((table) => startsWith(table.resolvedKey, path.slice(0, depth)));
      if (!relative) continue;
      const end = this.#lineEnd(relative.range[1]);
      // Comment lines that follow at once belong to it, unless they lead into the next table.
      return end + (/^(?:[ \t]*#.*\n)+(?=\n|$)/.exec(this.#text.slice(end))?.[0].length ?? 0);
    }
    return this.#text.length;
  }

  #deletePair({ range, parent }: AST.TOMLKeyValue): void {
    if (parent.type === "TOMLInlineTable") {
      const after = /^\s*,[ \t]*/.exec(this.#text.slice(range[1]))?.[0].length;
      const ahead = after ? 0 : /,?[ \t]*$/.exec(this.#text.slice(parent.range[0], range[0]))![0].length;
      return this.#splice([range[0] - ahead, range[1] + (after ?? 0)], "");
    }
    this.#deleteLine(range);
    if (parent.type !== "TOMLTable" || parent.body.length > 1) return;
    this.#deleteHeader(this.#tables.find((table) => table.range[0] === parent.range[0])!);
  }

  #deleteHeader({ range }: AST.TOMLTable): void {
    const start = this.#lineStart(range[0]);
    this.#deleteLine(range);
    const isGap = this.#text.endsWith("\n\n", start) && (start === this.#text.length || this.#text[start] === "\n");
    if (isGap) this.#splice([start - 1, start], "");
  }

  #deleteLine(range: Range): void {
    const end = this.#lineEnd(range[1]);
    const rest = this.#text.slice(range[1], end);
    this.#splice([this.#lineStart(range[0]), end], rest.trim() ? rest.trimStart() : "");
  }

  #lineStart(offset: number): number {
    return offset === 0 ? 0 : this.#text.lastIndexOf("\n", offset - 1) + 1;
  }

  #lineEnd(offset: number): number {
    return this.#text.indexOf("\n", offset) + 1 || this.#text.length;
  }

  /** The start of the comment lines directly above an offset. */
  #commentStart(offset: number): number {
    let start = this.#lineStart(offset);
    while (start > 0 && /^[ \t]*#/.test(this.#text.slice(this.#lineStart(start - 1), start))) {
      start = this.#lineStart(start - 1);
    }
    return start;
  }

  #insert(offset: number, lines: string): void {
    const isFresh = offset === 0 || this.#text.endsWith("\n\n", offset);
    const text = isFresh ? lines.replace(/^\n/, "") : this.#text[offset - 1] === "\n" ? lines : `\n${lines}`;
    this.#splice([offset, offset], text);
  }

  #splice([start, end]: Range, text: string): void {
    this.#load(this.#text.slice(0, start) + text + this.#text.slice(end));
  }

  #load(text: string): void {
    this.#data = parseToml(text, this.file);
    this.#text = text;
    this.#tables = [];
    this.#pairs = [];
    this.#values.clear();
    const { body: [{ body }], comments } = parseTOML(text, { tomlVersion: "1.1" });
    this.#comments = comments;
    for (const node of body) {
      if (node.type === "TOMLKeyValue") this.#indexPair(node, []);
      else {
        this.#tables.push(node);
        for (const pair of node.body) this.#indexPair(pair, node.resolvedKey);
      }
    }
  }

  #indexPair(node: AST.TOMLKeyValue, table: KeyPath): void {
    const path = [...table, ...node.key.keys.map((key) => key.type === "TOMLBare" ? key.name : key.value)];
    this.#pairs.push({ path, node, depth: table.length });
    this.#indexValue(node.value, path);
  }

  #indexValue(node: AST.TOMLContentNode, path: KeyPath): void {
    this.#values.set(JSON.stringify(path), node);
    if (node.type === "TOMLInlineTable") { for (const pair of node.body) this.#indexPair(pair, path); }
    if (node.type === "TOMLArray") node.elements.forEach((item, at) => this.#indexValue(item, [...path, at]));
  }
}

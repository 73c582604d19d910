import assert from "node:assert/strict";
import type { KraitError } from "../../lib/diagnostic/error.ts";
import { pathToUrl, relativePath, resolvePath, urlToPath } from "../../lib/requirement/portable_path.ts";
import { parseSource, sourceKey, sourceUrl } from "../../lib/requirement/source.ts";
import { fuzz } from "../support/fuzz.ts";

const read = (text: string) => parseSource(text, { base: "/base", variables: { HOST: "h.test" } });

Deno.test("URLs and paths are told apart, with their fragments and variables", () => {
  const forms = {
    "https://${HOST}/a.zip#subdirectory=s&sha256=AB": ["url", "https://h.test/a.zip#subdirectory=s"],
    "git+ssh://git@h.test/a.git@feature/x": ["git", "git+ssh://git@h.test/a.git@feature/x"],
    "git+https://token@h.test/a#egg=a": ["git", "git+https://h.test/a"],
    "file://${PROJECT_ROOT}/dist/a.whl": ["path", "file:///base/dist/a.whl"],
    "../a#subdirectory=s": ["directory", "file:///a/s"],
    "C:\\code\\a": ["directory", "file:///C:/code/a"],
  };
  for (const [text, expected] of Object.entries(forms)) {
    assert.deepEqual([read(text).kind, sourceUrl(read(text))], expected);
  }
});

Deno.test("two spellings of one source have one key", () => {
  const key = (text: string) => sourceKey(read(text));
  assert.equal(key("git+https://github.com/A/b.git"), key("git+https://me@github.com/a/b/"));
  assert.equal(key("https://h.test/a%2Bb.whl"), key("https://h.test/a+b.whl#sha256=00"));
  assert.notEqual(key("git+https://h.test/a@v1"), key("git+https://h.test/a@v2"));
});

Deno.test("what cannot be fetched is refused, with a way out", () => {
  assert.throws(
    () => read("https://h.test/a.git"),
    ({ hints }: KraitError) => hints[0].includes("`git+https://h.test/a.git`"),
  );
  assert.throws(() => read("hg+https://h.test/a"), /Unsupported URL prefix `hg`/);
  assert.throws(() => parseSource("./a"), /relative path/);
});

Deno.test("paths work alike for every system, and survive a trip through a URL", () => {
  assert.equal(resolvePath("C:\\a\\b", "..\\c"), "C:/a/c");
  assert.equal(relativePath("/a/b", "/a/c/d"), "../c/d");
  assert.equal(relativePath("C:/a", "D:/b"), "D:/b");
  for (const path of ["/a b/#1/100%/%41/ü?", "C:/a b", "//server/share/a"]) {
    assert.equal(urlToPath(pathToUrl(path)), path);
  }
});

Deno.test("fuzz: a source is refused, or has a URL and a key", () => {
  const samples = ["git+https://u:p@h.test/a.git@v1#subdirectory=s", "https://h.test/a.whl#sha256=00", "file:///a/b"];
  fuzz(samples, [..."/\\:@#&=%.[ a", "..", "%2", "%ff", "git+", "file:", "${HOST}", ".zip"], (text) => {
    const source = read(text);
    assert.match(sourceUrl(source), /^(?:git\+[a-z]+|https?|file):/);
    assert.doesNotMatch(sourceKey(source), /^\w+ \w+:\/\/u:p@/);
  });
});

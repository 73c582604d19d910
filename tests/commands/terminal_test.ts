import assert from "node:assert/strict";
import { reportFailure } from "../../lib/commands/framework/failure.ts";
import { ProgressBars } from "../../lib/commands/framework/progress_bars.ts";
import { escapeControls, hideCredentials, withBackslashes } from "../../lib/commands/framework/safe_text.ts";
import { Terminal } from "../../lib/commands/framework/terminal.ts";
import { TerminalReporter } from "../../lib/commands/framework/terminal_reporter.ts";
import { KraitError } from "../../lib/diagnostic/error.ts";
import type { Event } from "../../lib/diagnostic/reporter.ts";

function screen(options = {}, env = {}, isTerminal = false) {
  let text = "";
  const sink = {
    isTerminal: () => isTerminal,
    writeSync(bytes: Uint8Array) {
      text += new TextDecoder().decode(bytes);
      return bytes.length;
    },
  };
  const terminal = new Terminal(sink, sink);
  terminal.configure(options, env);
  return { terminal, reporter: new TerminalReporter(terminal), text: () => text };
}

const download = { kind: "download", subject: "numpy", total: 16.1 * 2 ** 20 } as const;
const EVENTS: Event[] = [
  { type: "debug", message: "one" },
  { type: "debug", message: "two", level: 2 },
  { type: "warning", message: "careful" },
  { type: "warning", message: "careful" },
  { type: "summary", action: "Resolved", count: 1, milliseconds: 1504 },
  { type: "task-start", task: { kind: "download", subject: "tiny", total: 10 } },
  { type: "task-start", task: download },
  { type: "task-end", task: download },
  { type: "summary", action: "Checked", count: 0, milliseconds: 0.5 },
  {
    type: "changes",
    changes: [{ action: "remove", name: "a", version: "1" }, {
      action: "add",
      name: "b",
      version: "2",
      url: "file:///b",
    }],
  },
];

function printed(...setup: Parameters<typeof screen>) {
  const { reporter, text } = screen(...setup);
  EVENTS.forEach(reporter.report);
  reporter.close();
  return text();
}

Deno.test("without a terminal, events are uv's plain lines", () => {
  assert.equal(
    printed(),
    "warning: careful\nResolved 1 package in 1.50s\nDownloading numpy (16.1MiB)\n Downloaded numpy\nChecked in 0.50ms\n" +
      " - a==1\n + b==2 (from file:///b)\n",
  );
});

Deno.test("-q and -v choose how much is printed", () => {
  assert.equal(printed({ quiet: 1 }), "");
  assert.match(printed({ verbose: 1 }), /^DEBUG one\nwarning/);
  assert.match(printed({ verbose: 2 }), /^DEBUG one\nDEBUG two\n/);
  for (const [quiet, expected] of [[1, "result\nerror: no\n"], [2, ""]] as const) {
    const { terminal, text } = screen({ quiet });
    terminal.writeOutput("result\n");
    assert.equal(reportFailure(new KraitError("no", { exitCode: 1 }), terminal), 1);
    assert.equal(text(), expected);
  }
});

Deno.test("color follows the flag, then the variables, then the terminal", () => {
  const hasColor = (...setup: Parameters<typeof screen>) => printed(...setup).includes("\x1b[32m");
  assert.equal(hasColor({}, {}, true), true);
  assert.equal(hasColor({}, { NO_COLOR: "1" }, true), false);
  assert.equal(hasColor({}, { TERM: "dumb" }, true), false);
  assert.equal(hasColor({}, { FORCE_COLOR: "1" }), true);
  assert.equal(hasColor({ color: "always" }, { NO_COLOR: "1" }), true);
});

Deno.test("a terminal gets a bar, which is erased before the next line", async () => {
  const { reporter, text } = screen({ color: "never" }, {}, true);
  reporter.report({ type: "task-start", task: download });
  reporter.report({ type: "task-progress", task: download, done: download.total / 2 });
  while (!text()) await new Promise((resolve) => setTimeout(resolve, 20));
  reporter.report({ type: "status", message: "next" });
  reporter.close();
  assert.match(text(), /^━{12}─{12} 8\.1MiB\/16\.1MiB +Downloading numpy/);
  assert.ok(text().endsWith("\n\x1b[1A\r\x1b[K\x1b[C\x1b[J\rnext\n"));
});

Deno.test("control codes are spelled out", () => {
  assert.equal(
    escapeControls("a\x1b]0;title\x07\x1b[31m\rb\u202e\x9b\tc\r\n"),
    "a\\x1b]0;title\\x07\\x1b[31m\\x0db\\u202e\\x9b\tc\r\n",
  );
  assert.equal(escapeControls("\x1b[31m\x1b[8m\x1b[2J", true), "\x1b[31m\\x1b[8m\\x1b[2J");
});

Deno.test("credentials in URLs are hidden", () => {
  const cases = {
    "`https://me:p@ss@a.test/x@1`": "`https://me:****@a.test/x@1`",
    "git+https://token@a.test/r.git@v1": "git+https://****@a.test/r.git@v1",
    "https://token:x-oauth-basic@a.test": "https://****@a.test",
    "git+ssh://git@a.test/r.git": "git+ssh://git@a.test/r.git",
    "https://a.test/f?X-Amz-Signature=abc&n=1": "https://a.test/f?X-Amz-Signature=****&n=1",
  };
  for (const [text, hidden] of Object.entries(cases)) assert.equal(hideCredentials(text), hidden);
});

Deno.test("an error shows its causes and all their hints, and a stack only for a bug under -v", () => {
  const shown = (error: unknown, options = {}) => {
    const { terminal, text } = screen(options);
    assert.equal(reportFailure(error, terminal), 2);
    return text();
  };
  const cause = new KraitError("at https://u:secret@a.test\nmore", { hints: ["inner", "outer"] });
  assert.equal(
    shown(new KraitError("Failed", { cause, hints: ["outer"] }), { verbose: 1 }),
    "error: Failed\n  Caused by: at https://u:****@a.test\n    more\n\nhint: outer\nhint: inner\n",
  );
  assert.match(shown(new TypeError("oops")), /^error: oops\n\nhint: This is a bug[^\n]*\n$/);
  const unreachable = new TypeError("Failed loading https://a.test/toml for package");
  assert.match(shown(unreachable, { verbose: 1 }), /\n\nhint: Deno fetches krait[^\n]*\n$/);
  assert.match(shown(new TypeError("oops"), { verbose: 1 }), /terminal_test\.ts/);
});

Deno.test("a message's Windows paths get backslashes, and its URLs do not", () => {
  assert.equal(
    withBackslashes("`a @ C:/My Work/a` and/or D:\\x/y from https://h/p, `file:///C:/a`\nb/c"),
    "`a @ C:\\My Work\\a` and/or D:\\x\\y from https://h/p, `file:///C:/a`\nb/c",
  );
});

Deno.test("a narrow window keeps the package's name, and the cursor waits above the bars", async () => {
  for (const [columns, row] of [[50, "0B/16.1MiB        Downloading numpy"], [20, "  0% numpy"]] as const) {
    const { terminal, text } = screen({ color: "never" }, {}, true);
    const bars = new ProgressBars(terminal.stderr, () => ({ columns, rows: 24 }));
    bars.update({ type: "task-start", task: download });
    while (!text()) await new Promise((resolve) => setTimeout(resolve, 20));
    const drawn = text();
    bars.close();
    assert.deepEqual([drawn, text().slice(drawn.length)], [`${row}\n\x1b[1A`, "\r\x1b[K\x1b[C\x1b[J\r"]);
  }
});

Deno.test("a proof that was printed early is not printed again with its hints", () => {
  const { terminal, reporter, text } = screen();
  reporter.report({ type: "status", code: "no-solution", message: "No solution" });
  assert.equal(text(), "error: No solution\n");
  reportFailure(new KraitError("No solution", { hints: ["Try"] }), terminal);
  assert.equal(text(), "error: No solution\n\nhint: Try\n");
});

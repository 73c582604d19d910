import { ignoringFailure } from "../../diagnostic/error.ts";
import type { Event, Task } from "../../diagnostic/reporter.ts";
import { formatBytes } from "./quantities.ts";
import { escapeControls, hideCredentials } from "./safe_text.ts";
import type { Stream } from "./terminal.ts";

const FRAME_MILLISECONDS = 80;
const MOST_ROWS = 10;
const BAR_WIDTH = 24;
const SPINNER = "⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏";

const VERBS: Readonly<Record<Task["kind"], string>> = {
  resolve: "Resolving",
  download: "Downloading",
  build: "Building",
  checkout: "Updating",
  prepare: "Preparing",
  install: "Installing",
  upload: "Uploading",
};

/** A row for each running task, at the foot of a terminal. */
export class ProgressBars {
  readonly #tasks = new Map<Task, { done: number; detail?: string }>();
  #rowsDrawn = 0;
  #drawnAt = performance.now();
  #timer?: ReturnType<typeof setInterval>;

  constructor(private readonly stream: Stream) {}

  /** Takes note of a task's event. */
  update(event: Extract<Event, { task: Task }>): void {
    if (event.type === "task-end") this.#tasks.delete(event.task);
    else if (event.type === "task-start") this.#tasks.set(event.task, { done: 0 });
    else if (this.#tasks.has(event.task)) this.#tasks.set(event.task, event);
    if (this.#tasks.size === 0) return this.close();
    if (this.#timer === undefined) {
      Deno.unrefTimer(Number(this.#timer = setInterval(() => this.#draw(), FRAME_MILLISECONDS)));
    }
    // Synchronous work starves the timer.
    if (performance.now() - this.#drawnAt > FRAME_MILLISECONDS) this.#draw();
  }

  /** Takes the rows off the screen until the next frame. */
  erase(): void {
    this.#show([]);
  }

  /** Takes the rows off the screen until the next task. */
  close(): void {
    clearInterval(this.#timer);
    this.#timer = undefined;
    this.erase();
  }

  #draw(): void {
    this.#drawnAt = performance.now();
    const { columns, rows } = screenSize();
    const weight = ({ kind, total = 0 }: Task) =>
      kind === "download" || kind === "upload" ? total : Number.MAX_SAFE_INTEGER;
    const tasks = [...this.#tasks.keys()].sort((a, b) => weight(b) - weight(a));
    const shown = tasks.slice(0, Math.max(1, Math.min(MOST_ROWS, rows - 2)));
    this.#show(shown.map((task) => this.#row(task, columns - 1)));
  }

  /** A row never wraps, or the count of rows to erase would be wrong. */
  #row(task: Task, width: number): string {
    const { done, detail } = this.#tasks.get(task)!;
    const { kind, subject, total } = task;
    const amount = kind === "download" || kind === "upload" ? formatBytes : String;
    const filled = total ? Math.round(BAR_WIDTH * Math.min(1, done / total)) : 0;
    const spinner = SPINNER[Math.floor(this.#drawnAt / FRAME_MILLISECONDS) % SPINNER.length];
    const gauge = total
      ? `${"━".repeat(filled).padEnd(BAR_WIDTH, "─")} ${`${amount(done)}/${amount(total)}`.padEnd(17)}`
      : spinner;
    const label = escapeControls(hideCredentials(`${VERBS[kind]} ${subject} ${detail ?? ""}`)).replace(/[^ -~]/g, "?");
    const row = `${gauge} ${label}`.slice(0, width);
    return this.stream.style.cyan(row.slice(0, gauge.length)) + this.stream.style.dim(row.slice(gauge.length));
  }

  #show(rows: readonly string[]): void {
    const back = this.#rowsDrawn > 0 ? `\x1b[${this.#rowsDrawn}A\r\x1b[J` : "";
    this.#rowsDrawn = rows.length;
    // The terminal has hung up; the work goes on without it.
    ignoringFailure(() => this.stream.writeRaw(back + rows.map((row) => `${row}\n`).join("")));
  }
}

/** The terminal's size, or a usual one where there is none. */
export function screenSize(): { columns: number; rows: number } {
  const size = ignoringFailure(() => Deno.consoleSize());
  return { columns: size?.columns || 100, rows: size?.rows || 24 };
}

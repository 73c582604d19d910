import { ignoringFailure } from "../../diagnostic/error.ts";
import type { Event, Task } from "../../diagnostic/reporter.ts";
import { formatBytes } from "./quantities.ts";
import { escapeControls, hideCredentials } from "./safe_text.ts";
import type { Stream } from "./terminal.ts";

const FRAME_MILLISECONDS = 80;
const MOST_ROWS = 10;
const BAR_WIDTH = 24, NARROWEST_BAR = 6;
const AMOUNTS_WIDTH = 17;
/** What a bar leaves for the verb and the package's name. */
const LABEL_WIDTH = 36;
/** Clears from the second column on: from the top left corner, tmux would save the screen to its history each time. */
const ERASE_DOWN = "\r\x1b[K\x1b[C\x1b[J\r";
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
  #isDrawn = false;
  #drawnAt = performance.now();
  #timer?: ReturnType<typeof setInterval>;

  constructor(private readonly stream: Stream, private readonly size = screenSize) {}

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
    const { columns, rows } = this.size();
    const weight = ({ kind, total = 0 }: Task) =>
      kind === "download" || kind === "upload" ? total : Number.MAX_SAFE_INTEGER;
    const tasks = [...this.#tasks.keys()].sort((a, b) => weight(b) - weight(a));
    const shown = tasks.slice(0, Math.max(1, Math.min(MOST_ROWS, rows - 2)));
    this.#show(shown.map((task) => this.#row(task, columns - 1)));
  }

  /** In a narrow window the bar gives way first, then the verb, then the amounts, and the name last. */
  #row(task: Task, width: number): string {
    const { done, detail } = this.#tasks.get(task)!;
    const { kind, subject, total } = task;
    const amount = kind === "download" || kind === "upload" ? formatBytes : String;
    const name = escapeControls(hideCredentials(`${subject} ${detail ?? ""}`)).replace(/[^ -~]/g, "?").trimEnd();
    let gauge = SPINNER[Math.floor(this.#drawnAt / FRAME_MILLISECONDS) % SPINNER.length];
    if (total) {
      const part = Math.min(1, done / total);
      const length = Math.min(BAR_WIDTH, width - AMOUNTS_WIDTH - LABEL_WIDTH - 2);
      const amounts = `${amount(done)}/${amount(total)}`.padEnd(AMOUNTS_WIDTH);
      if (length >= NARROWEST_BAR) gauge = `${"━".repeat(Math.round(length * part)).padEnd(length, "─")} ${amounts}`;
      else gauge = amounts.length + name.length < width ? amounts : `${Math.floor(100 * part)}%`.padStart(4);
    }
    const whole = `${gauge} ${VERBS[kind]} ${name}`;
    const row = (total && whole.length > width ? `${gauge} ${name}` : whole).slice(0, width);
    return this.stream.style.cyan(row.slice(0, gauge.length)) + this.stream.style.dim(row.slice(gauge.length));
  }

  /**
   * The cursor waits at the start of the first row. A window that shrinks may wrap the rows, so counting back from their
   * end would miss some. A row never wraps as it is drawn, so counting back at once is safe.
   */
  #show(rows: readonly string[]): void {
    const erase = this.#isDrawn ? ERASE_DOWN : "";
    this.#isDrawn = rows.length > 0;
    const drawn = this.#isDrawn ? `${rows.join("\n")}\n\x1b[${rows.length}A` : "";
    // The terminal has hung up; the work goes on without it.
    ignoringFailure(() => this.stream.writeRaw(erase + drawn));
  }
}

/** The terminal's size, or a usual one where there is none. */
export function screenSize(): { columns: number; rows: number } {
  const size = ignoringFailure(() => Deno.consoleSize());
  return { columns: size?.columns || 100, rows: size?.rows || 24 };
}

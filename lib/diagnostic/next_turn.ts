/** Lets waiting events, such as Ctrl-C, have their turn. A first `setTimeout` would take 20 ms to load Deno's timers. */
export function nextTurn(): Promise<void> {
  const { port1, port2 } = new MessageChannel();
  return new Promise((resolve) => {
    port1.onmessage = () => (port1.close(), resolve());
    port2.postMessage(undefined);
  });
}

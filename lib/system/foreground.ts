/** Counts the programs running in the foreground. While there is one, signals are its own to act on. */
export const foreground = { children: 0 };

// Test files share their modules, so what one of them leaves must be gone before the next begins.
const closers: (() => void)[] = [];

export function closeAfterFile(close: () => void): void {
  closers.push(close);
}

export function closeLeftovers(): void {
  for (const close of closers.splice(0)) close();
}

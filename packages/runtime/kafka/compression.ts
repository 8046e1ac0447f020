/** kafkajs reads gzip by itself. */
export function registerCompression(): void {
  return;
}

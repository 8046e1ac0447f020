declare module "lz4js" {
  const lz4: { decompressFrame(source: Uint8Array, target: Uint8Array): number };
  export default lz4;
}

declare module "snappyjs" {
  const snappy: { uncompress(packed: Buffer, maxLength: number): Buffer };
  export default snappy;
}

declare module "snappyjs" {
  const snappy: { uncompress(packed: Buffer, maxLength: number): Buffer };
  export default snappy;
}

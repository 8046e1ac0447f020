// Records a TCP conversation on loopback as a pcap file, with no need for capture rights.
import { once } from "node:events";
import { connect, createServer, type AddressInfo, type Socket } from "node:net";

const LINKTYPE_RAW_IP = 101;
const CLIENT_PORT = 50_000;
const MAX_SEGMENT = 60_000;

/** Passes one connection on to `target`. The recording shows the server on `shownPort`. */
export async function recordingProxy(target: number, shownPort: number) {
  const records: Buffer[] = [];
  const ends = [CLIENT_PORT, shownPort].map((port) => ({ port, sequence: 1 }));

  function record(side: number, data: Buffer) {
    const [from, to] = [ends[side]!, ends[1 - side]!];
    const head = Buffer.alloc(16 + 40);
    const [ip, tcp, size] = [head.subarray(16), head.subarray(36), 40 + data.length];
    [records.length, 0, size, size].forEach((word, at) => head.writeUInt32BE(word, at * 4));
    ip.set([0x45, 0, size >> 8, size & 255, 0, 0, 0, 0, 64, 6, 0, 0, 127, 0, 0, 1, 127, 0, 0, 1]);
    tcp.writeUInt16BE(from.port, 0);
    tcp.writeUInt16BE(to.port, 2);
    tcp.writeUInt32BE(from.sequence, 4);
    tcp.writeUInt32BE(to.sequence, 8);
    tcp.set([0x50, 0x18, 0xff, 0xff], 12);
    from.sequence += data.length;
    records.push(head, data);
  }

  const sockets: Socket[] = [];
  const proxy = createServer((client) => {
    const pair = [client, connect(target, "127.0.0.1")];
    sockets.push(...pair);
    pair.forEach((socket, side) => {
      const other = pair[1 - side]!;
      socket.on("error", () => other.destroy()).pipe(other);
      socket.on("data", (data: Buffer) => {
        for (let at = 0; at < data.length; at += MAX_SEGMENT) {
          record(side, data.subarray(at, at + MAX_SEGMENT));
        }
      });
    });
  });
  await once(proxy.listen(0, "127.0.0.1"), "listening");

  return {
    port: (proxy.address() as AddressInfo).port,
    pcap() {
      const words = [0xa1b2c3d4, 0x00020004, 0, 0, 0xffff, LINKTYPE_RAW_IP];
      const header = Buffer.alloc(24);
      words.forEach((word, at) => header.writeUInt32BE(word, at * 4));
      return Buffer.concat([header, ...records]);
    },
    close() {
      proxy.close();
      for (const socket of sockets) socket.destroy();
    },
  };
}

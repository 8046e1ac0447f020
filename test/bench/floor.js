// The least that any safe charger must do, sharing no code with Airtoll: consume Avro in batches,
// one transaction for the intents, one HTTP call each, one transaction for the results and the
// outbox, publish. Arguments: the carrier's URL. The servers come from the environment.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import avro from "avsc";
import kafkajs from "kafkajs";
import { MongoClient } from "mongodb";
import { Pool } from "undici";

const BATCH = 1000;
const CALLS = 32;
const { env } = process;
const prefix = env.AIRTOLL_TOPIC_PREFIX;

// kafkajs spins a timer on idle connections, which would slow this reference down.
const queue = createRequire(import.meta.url)("kafkajs/src/network/requestQueue/index.js").prototype;
const schedule = queue.scheduleCheckPendingRequests;
queue.scheduleCheckPendingRequests = function () {
  if (this.pending.length > 0) schedule.call(this);
};

const typeOf = (name) =>
  avro.Type.forSchema(
    JSON.parse(readFileSync(new URL(`../../schemas/${name}.avsc`, import.meta.url))),
  );
const [commandType, eventType] = [typeOf("charge-command"), typeOf("charge-event")];
const subject = await fetch(
  `${env.AIRTOLL_REGISTRY_URL}/subjects/${prefix}charge.events-value/versions/latest`,
);
const header = Buffer.alloc(5);
header.writeInt32BE((await subject.json()).id, 1);

const mongo = new MongoClient(env.AIRTOLL_MONGODB_URI);
const db = mongo.db(env.AIRTOLL_MONGODB_DATABASE);
const [intents, outbox] = await Promise.all(
  ["floor_intents", "floor_outbox"].map((name) => db.createCollection(name)),
);
const kafka = new kafkajs.Kafka({
  brokers: env.AIRTOLL_KAFKA_BROKERS.split(","),
  logLevel: kafkajs.logLevel.NOTHING,
});
const producer = kafka.producer({ createPartitioner: kafkajs.Partitioners.DefaultPartitioner });
const consumer = kafka.consumer({ groupId: `${prefix}floor`, maxBytesPerPartition: 128 * 1024 });
const carrier = new Pool(process.argv[2], { connections: 2 * CALLS });

function transaction(write) {
  const options = { writeConcern: { w: "majority", journal: true } };
  return mongo.withSession((session) => session.withTransaction(() => write({ session }), options));
}

function call({ id, charge }) {
  const msisdn = charge.subscriber.slice(1);
  const body = JSON.stringify({
    ...{
      userId: msisdn,
      aggregatorId: "acme",
      merchantId: "acme",
      promoter: "acme",
      channel: "WEB",
    },
    ...{
      product: charge.product,
      subProduct: charge.product,
      type: "SinglePurchase",
      firstCharge: true,
    },
    chargeRequestId: `ATL${id}`,
    subscriptionId: "SP",
    amount: charge.amount.minorUnits / 100,
    currency: charge.amount.currency,
    totalCharge_p30d: 0,
  });
  const headers = {
    "content-type": "application/json",
    apikey: "dizlee-api-key",
    HTTP_MSISDN: msisdn,
  };
  return new Promise((resolve, reject) => {
    let reply = "";
    carrier.dispatch(
      { path: "/charge", method: "POST", headers, body },
      {
        onRequestStart() {},
        onResponseData: (_, chunk) => (reply += chunk),
        onResponseEnd: () => resolve(JSON.parse(reply)),
        onResponseError: (_, error) => reject(error),
      },
    );
  });
}

function eventOf({ id, merchant, charge }, reply) {
  const { subscriber, product, amount } = charge;
  const payment = {
    ...{ paymentId: id, sequence: 1, purpose: "PURCHASE", method: "DIRECT", provider: "net" },
    ...{ subscriberId: subscriber, subscriber, product, amount, gross: amount },
    status: reply.status === "1" ? "SUCCEEDED" : "DECLINED",
  };
  const event = { id, time: Date.now(), merchant, commandId: id, kind: "PAYMENT", payment };
  return { key: subscriber, value: Buffer.concat([header, eventType.toBuffer(event)]) };
}

async function charge(commands) {
  const docs = commands.map(({ id, charge }) => ({
    _id: id,
    subscriber: charge.subscriber,
    minorUnits: charge.amount.minorUnits,
  }));
  await transaction((within) => intents.insertMany(docs, within));
  const replies = [];
  let next = 0;
  const caller = async () => {
    for (let index = next++; index < commands.length; index = next++)
      replies[index] = await call(commands[index]);
  };
  await Promise.all(Array.from({ length: CALLS }, caller));
  const messages = commands.map((command, index) => eventOf(command, replies[index]));
  const results = commands.map(({ id }, index) => ({
    updateOne: {
      filter: { _id: id },
      update: {
        $set: { status: replies[index].status, reference: replies[index].chargeResponseId },
      },
    },
  }));
  const _id = commands[0].id;
  await transaction(async (within) => {
    await intents.bulkWrite(results, { ...within, ordered: false });
    await outbox.insertOne({ _id, messages }, within);
  });
  await producer.send({ topic: `${prefix}charge.events`, acks: -1, messages });
  await outbox.deleteOne({ _id });
}

await Promise.all([producer.connect(), consumer.connect()]);
await consumer.subscribe({ topic: `${prefix}charge.commands`, fromBeginning: true });
await consumer.run({
  partitionsConsumedConcurrently: 2,
  async eachBatch({ batch: { messages } }) {
    const size = Math.ceil(messages.length / Math.max(1, Math.round(messages.length / BATCH)));
    for (let at = 0; at < messages.length; at += size) {
      await charge(
        messages.slice(at, at + size).map(({ value }) => commandType.fromBuffer(value.subarray(5))),
      );
    }
  },
});
console.log("ready");

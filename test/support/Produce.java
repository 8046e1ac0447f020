import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.util.Base64;
import java.util.LinkedHashMap;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.concurrent.Future;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.serialization.ByteArraySerializer;

/**
 * Takes the brokers and a topic, and lines of a way and a value in Base64. A way is a codec, or
 * "commit" or "abort" for a transaction. The values of one way go as one batch to partition 0.
 */
public class Produce {
  public static void main(String[] args) throws Exception {
    Map<String, List<byte[]>> batches = new LinkedHashMap<>();
    for (String line : new BufferedReader(new InputStreamReader(System.in)).lines().toList()) {
      String[] words = line.split(" ");
      batches.computeIfAbsent(words[0], way -> new ArrayList<>()).add(Base64.getDecoder().decode(words[1]));
    }
    for (var batch : batches.entrySet()) send(args[0], args[1], batch.getKey(), batch.getValue());
  }

  static void send(String brokers, String topic, String way, List<byte[]> values) throws Exception {
    boolean transaction = way.equals("commit") || way.equals("abort");
    Properties settings = new Properties();
    settings.put("bootstrap.servers", brokers);
    settings.put("linger.ms", "10000");
    settings.put("batch.size", "500000");
    if (transaction) settings.put("transactional.id", topic + way);
    else settings.put("compression.type", way);

    var bytes = new ByteArraySerializer();
    try (var producer = new KafkaProducer<>(settings, bytes, bytes)) {
      if (transaction) {
        producer.initTransactions();
        producer.beginTransaction();
      }
      List<Future<?>> sent = new ArrayList<>();
      for (byte[] value : values) sent.add(producer.send(new ProducerRecord<>(topic, 0, null, value)));
      producer.flush();
      for (Future<?> one : sent) one.get();
      if (way.equals("commit")) producer.commitTransaction();
      if (way.equals("abort")) producer.abortTransaction();
    }
  }
}

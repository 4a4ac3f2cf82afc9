package io.foreread.bench.servers;

import io.foreread.buckets.Client;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;
import org.apache.kafka.common.serialization.ByteArraySerializer;

/**
 * One consumer replays 2 GB of old records, whose checksums it verifies, while a producer writes
 * new ones to another topic.
 */
final class Kafka implements Server {
  private static final int PARTITIONS = 4;
  private static final int RECORDS_EACH = 50_000;
  private static final int RECORD_BYTES = 10_000;

  @Override
  public String unit() {
    return "MB replayed";
  }

  @Override
  public int heapMebibytes() {
    return 512;
  }

  private static Path settings(Site site) throws IOException {
    return Files.writeString(
        site.local().resolve("server.properties"),
        """
        process.roles=broker,controller
        node.id=1
        controller.quorum.voters=1@127.0.0.1:%2$d
        listeners=PLAINTEXT://127.0.0.1:%1$d,CONTROLLER://127.0.0.1:%2$d
        controller.listener.names=CONTROLLER
        log.dirs=%3$s
        metadata.log.dir=%4$s/metadata
        log.segment.bytes=134217728
        log.retention.ms=-1
        log.cleaner.dedupe.buffer.size=4194304
        """
            .formatted(site.port(), site.port() + 1, site.data(), site.local()));
  }

  @Override
  public List<String> formatting(Site site) throws IOException {
    return List.of(
        "kafka.tools.StorageTool",
        "format",
        "-t",
        "Zm9yZXJlYWQtYmVuY2gtMQ",
        "-c",
        settings(site).toString());
  }

  @Override
  public List<String> arguments(Site site) throws IOException {
    return List.of("-XX:TieredStopAtLevel=1", "kafka.Kafka", settings(site).toString());
  }

  private static KafkaProducer<byte[], byte[]> producer(Site site, int lingerMillis) {
    return new KafkaProducer<>(
        Map.of(
            "bootstrap.servers",
            addressOf(site),
            "batch.size",
            256 << 10,
            "linger.ms",
            lingerMillis,
            "enable.idempotence",
            false),
        new ByteArraySerializer(),
        new ByteArraySerializer());
  }

  private static String addressOf(Site site) {
    return "127.0.0.1:" + site.port();
  }

  private static ProducerRecord<byte[], byte[]> record(
      String topic, int partition, int length, SplittableRandom random) {
    byte[] value = new byte[length];
    random.nextBytes(value);
    return new ProducerRecord<>(topic, partition, new byte[0], value);
  }

  @Override
  @SuppressWarnings("FutureReturnValueIgnored") // The replay would end early if a record were lost.
  public void fill(Site site) throws Exception {
    try (Admin admin = Admin.create(Map.of("bootstrap.servers", addressOf(site)))) {
      admin
          .createTopics(
              List.of(
                  new NewTopic("old", PARTITIONS, (short) 1), new NewTopic("new", 1, (short) 1)))
          .all()
          .get();
    }
    var random = new SplittableRandom(1);
    try (var producer = producer(site, 20)) {
      for (int count = 0; count < PARTITIONS * RECORDS_EACH; count++) {
        producer.send(record("old", count % PARTITIONS, RECORD_BYTES, random));
      }
    }
  }

  @Override
  public List<Client> connect(Site site, SplittableRandom random) throws Exception {
    var writer = new Writer(producer(site, 0));
    writer.step(random);
    var consumer =
        new KafkaConsumer<>(
            Map.<String, Object>of(
                "bootstrap.servers", addressOf(site), "receive.buffer.bytes", 1 << 20),
            new ByteArrayDeserializer(),
            new ByteArrayDeserializer());
    consumer.assign(
        IntStream.range(0, PARTITIONS)
            .mapToObj(number -> new TopicPartition("old", number))
            .toList());
    consumer
        .assignment()
        .forEach(partition -> consumer.seek(partition, random.nextInt(RECORDS_EACH / 10)));
    return List.of(new Replayer(consumer), writer);
  }

  private record Writer(KafkaProducer<byte[], byte[]> producer) implements Client {
    @Override
    public double step(SplittableRandom random) throws Exception {
      producer.send(record("new", 0, 1000, random)).get();
      return 0;
    }

    @Override
    public long pauseMillis() {
      return 10;
    }

    @Override
    public void close() {
      producer.close();
    }
  }

  private record Replayer(KafkaConsumer<byte[], byte[]> consumer) implements Client {
    @Override
    public double step(SplittableRandom random) {
      if (consumer.assignment().stream()
          .allMatch(partition -> consumer.position(partition) >= RECORDS_EACH)) {
        return -1;
      }
      return consumer.poll(Duration.ofMillis(100)).count() * (RECORD_BYTES / 1e6);
    }

    @Override
    public boolean isTimed() {
      return false;
    }

    @Override
    public void close() {
      consumer.close();
    }
  }
}

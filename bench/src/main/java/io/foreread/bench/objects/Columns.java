package io.foreread.bench.objects;

import io.foreread.bench.programs.Program;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Path;
import java.util.SplittableRandom;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.zip.Checksum;
import org.apache.hadoop.conf.Configuration;
import org.apache.parquet.HadoopReadOptions;
import org.apache.parquet.column.ColumnDescriptor;
import org.apache.parquet.column.page.DataPageV1;
import org.apache.parquet.column.page.PageReadStore;
import org.apache.parquet.column.page.PageReader;
import org.apache.parquet.example.data.simple.SimpleGroup;
import org.apache.parquet.hadoop.ParquetFileReader;
import org.apache.parquet.hadoop.example.ExampleParquetWriter;
import org.apache.parquet.hadoop.util.HadoopInputFile;
import org.apache.parquet.io.LocalOutputFile;
import org.apache.parquet.schema.MessageType;
import org.apache.parquet.schema.MessageTypeParser;

/** Reports read a few columns of a few days of a Parquet table, with parquet-java over s3a. */
final class Columns implements BucketProgram {
  private static final int DAYS = 24;
  private static final int COLUMNS = 20;
  private static final int ROWS = 150_000;
  private static final int REPORTS = 20;

  private static MessageType schemaOf(IntStream columns) {
    return MessageTypeParser.parseMessageType(
        columns
            .mapToObj(column -> "required double measure" + column + ";")
            .collect(Collectors.joining(" ", "message sale {", "}")));
  }

  private static String keyOf(int day) {
    return "sales-%02d.parquet".formatted(day);
  }

  @Override
  public void build(Path bucket) throws IOException {
    MessageType schema = schemaOf(IntStream.range(0, COLUMNS));
    for (int day = 0; day < DAYS; day++) {
      var random = new SplittableRandom(day);
      var builder = ExampleParquetWriter.builder(new LocalOutputFile(bucket.resolve(keyOf(day))));
      try (var writer =
          builder
              .withType(schema)
              .withDictionaryEncoding(false)
              .withRowGroupSize(6L << 20)
              .build()) {
        for (int rows = ROWS + random.nextInt(ROWS / 3); rows > 0; rows--) {
          var row = new SimpleGroup(schema);
          IntStream.range(0, COLUMNS).forEach(column -> row.add(column, random.nextDouble()));
          writer.write(row);
        }
      }
    }
  }

  @Override
  public void run(URI endpoint, String bucket, int day, Checksum read) throws IOException {
    var settings = new Configuration();
    settings.set("fs.s3a.endpoint", endpoint.toString());
    settings.set("fs.s3a.endpoint.region", System.getProperty("aws.region"));
    settings.set(
        "fs.s3a.aws.credentials.provider",
        "software.amazon.awssdk.auth.credentials.SystemPropertyCredentialsProvider");
    settings.setBoolean("fs.s3a.path.style.access", true);
    settings.set("fs.s3a.input.stream.type", System.getProperty("stream", "classic"));
    for (int report : Program.jobs(day, REPORTS)) {
      var random = new SplittableRandom(report);
      MessageType wanted =
          schemaOf(random.ints(0, COLUMNS).distinct().limit(random.nextInt(2, 5)).sorted());
      int first = random.nextInt(DAYS - 3);
      for (int file = first; file < first + 4; file++) {
        var object = new org.apache.hadoop.fs.Path("s3a://" + bucket + "/" + keyOf(file));
        try (var reader =
            ParquetFileReader.open(
                HadoopInputFile.fromPath(object, settings),
                HadoopReadOptions.builder(settings).build())) {
          reader.setRequestedSchema(wanted);
          readPages(reader, wanted, read);
        }
      }
    }
  }

  private static void readPages(ParquetFileReader reader, MessageType wanted, Checksum read)
      throws IOException {
    for (PageReadStore rows; (rows = reader.readNextRowGroup()) != null; ) {
      for (ColumnDescriptor column : wanted.getColumns()) {
        PageReader pages = rows.getPageReader(column);
        while (pages.readPage() instanceof DataPageV1 page) {
          read.update(page.getBytes().toInputStream().readAllBytes());
        }
      }
    }
  }
}

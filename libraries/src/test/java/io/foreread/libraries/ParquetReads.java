package io.foreread.libraries;

import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.concurrent.FutureTask;
import java.util.stream.Stream;
import java.util.zip.CRC32C;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.Path;
import org.apache.parquet.HadoopReadOptions;
import org.apache.parquet.column.ColumnDescriptor;
import org.apache.parquet.column.page.DataPageV1;
import org.apache.parquet.column.page.PageReadStore;
import org.apache.parquet.hadoop.ParquetFileReader;
import org.apache.parquet.hadoop.util.HadoopInputFile;
import org.apache.parquet.schema.MessageType;

/**
 * Runs queries with parquet-java. It takes an endpoint, a folder's URL, and for each thread its
 * queries, separated by spaces. A query is {@code COLUMNS/EVERY_NTH_ROW_GROUP/FILES}, and its lists
 * are separated by commas. It prints a checksum for each thread.
 */
public final class ParquetReads {
  private final Configuration settings;
  private final String folder;
  private final CRC32C checksum = new CRC32C();

  private ParquetReads(Configuration settings, String folder) {
    this.settings = settings;
    this.folder = folder;
  }

  public static void main(String[] arguments) throws Exception {
    Configuration settings =
        HadoopReads.settingsFor(
            Library.S3A, new Client.Target(arguments[0], "lake", "reader", Map.of()));
    List<FutureTask<Long>> threads =
        Stream.of(arguments)
            .skip(2)
            .map(
                queries ->
                    new FutureTask<>(() -> new ParquetReads(settings, arguments[1]).run(queries)))
            .toList();
    threads.forEach(thread -> new Thread(thread).start());
    for (FutureTask<Long> thread : threads) {
      System.out.println(thread.get());
    }
    System.exit(0);
  }

  private long run(String queries) throws IOException {
    for (String query : queries.split(" ", -1)) {
      String[] parts = query.split("/", -1);
      for (String name : parts[2].split(",", -1)) {
        var file = HadoopInputFile.fromPath(new Path(folder, name), settings);
        try (var reader =
            ParquetFileReader.open(file, HadoopReadOptions.builder(settings).build())) {
          read(reader, List.of(parts[0].split(",", -1)), Integer.parseInt(parts[1]));
        } catch (IOException | RuntimeException damaged) {
          checksum.update(damaged.getClass().getName().hashCode());
        }
      }
    }
    return checksum.getValue();
  }

  private void read(ParquetFileReader reader, List<String> columns, int step) throws IOException {
    MessageType all = reader.getFileMetaData().getSchema();
    var wanted =
        new MessageType(
            "wanted",
            all.getFields().stream().filter(field -> columns.contains(field.getName())).toList());
    reader.setRequestedSchema(wanted);
    for (int group = step - 1; group < reader.getRowGroups().size(); group += step) {
      PageReadStore rows = reader.readRowGroup(group);
      for (ColumnDescriptor column : wanted.getColumns()) {
        while (rows.getPageReader(column).readPage() instanceof DataPageV1 page) {
          checksum.update(page.getBytes().toInputStream().readAllBytes());
        }
      }
    }
  }
}

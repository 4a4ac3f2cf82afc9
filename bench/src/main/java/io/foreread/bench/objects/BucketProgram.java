package io.foreread.bench.objects;

import java.net.URI;
import java.nio.file.Path;
import java.util.List;
import java.util.zip.CRC32C;
import java.util.zip.Checksum;

/** A workload with its objects. Each class is loaded only beside its own libraries. */
public interface BucketProgram {
  List<String> NAMES = List.of("columns", "tiles", "archive");

  /** Writes the objects into a folder. */
  void build(Path bucket) throws Exception;

  /** Does a day's work, and adds all that it reads to a checksum. */
  void run(URI endpoint, String bucket, int day, Checksum read) throws Exception;

  /**
   * The options of the JVM that give the library's own best settings; none if it has no better
   * ones.
   */
  static List<String> tuningOf(String name) {
    return switch (name) {
      case "columns" -> List.of("-Dstream=analytics");
      case "archive" ->
          List.of("-Ds3.spi.read.max-fragment-size=262144", "-Ds3.spi.read.max-fragment-number=2");
      default -> List.of();
    };
  }

  /**
   * Takes a name and a folder to build; or a name, an endpoint and a day, and then prints the
   * checksum.
   */
  static void main(String[] arguments) throws Exception {
    BucketProgram program =
        switch (arguments[0]) {
          case "columns" -> new Columns();
          case "tiles" -> new MapTiles();
          default -> new Archive();
        };
    var read = new CRC32C();
    if (arguments.length == 2) {
      program.build(Path.of(arguments[1]));
    } else {
      program.run(URI.create(arguments[1]), arguments[0], Integer.parseInt(arguments[2]), read);
    }
    System.out.println(read.getValue());
    System.exit(0);
  }
}

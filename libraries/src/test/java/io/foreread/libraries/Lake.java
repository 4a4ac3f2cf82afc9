package io.foreread.libraries;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import software.amazon.awssdk.services.s3.S3Client;

/** A store that suits a library, which the test writes to as a second process. */
final class Lake implements AutoCloseable {
  final String endpoint;
  final String bucket;

  /** The URL under which the agent knows the store. */
  final String root;

  private final Library library;
  private final SdkReads writer;

  Lake(Library library, Path scratch) throws Exception {
    this.library = library;
    boolean isLocal = library == Library.OTHER_CONNECTOR || library == Library.OTHER_PROVIDER;
    if (isLocal) {
      endpoint = Files.createDirectories(scratch.resolve("lake")).toString();
      bucket = "lake";
      root = library == Library.OTHER_CONNECTOR ? "other://lake" : "jimfs://lake";
    } else if (library.isHdfs()) {
      endpoint = Servers.hdfs().getURI().toString();
      bucket = "none";
      root = endpoint;
    } else {
      endpoint = Servers.s3();
      bucket = Servers.newBucket();
      root = "s3://" + bucket;
    }
    writer = isLocal || library.isHdfs() ? null : Servers.writerOf(endpoint, bucket);
  }

  /** The options with which the library's reads are served. */
  String options() {
    return "include=" + root + (library.needsImmutable() ? ",immutable=" + root : "");
  }

  Forked connect(Forked program, String name, String user, String... settings) {
    var words = new ArrayList<Object>(List.of("connect", name, library, endpoint, bucket, user));
    words.addAll(List.of(settings));
    return program.tell(words.toArray());
  }

  void put(String key, byte[] bytes) throws IOException {
    if (writer != null) {
      writer.put(key, bytes);
    } else if (library.isHdfs()) {
      try (OutputStream out =
          Servers.hdfs().getFileSystem().create(new org.apache.hadoop.fs.Path("/" + key))) {
        out.write(bytes);
      }
    } else {
      Files.write(Path.of(endpoint, key), bytes);
    }
  }

  void delete(String key) throws IOException {
    if (writer != null) {
      writer.s3.deleteObject(delete -> delete.bucket(bucket).key(key));
    } else {
      Servers.hdfs().getFileSystem().delete(new org.apache.hadoop.fs.Path("/" + key), false);
    }
  }

  S3Client s3() {
    return writer.s3;
  }

  @Override
  public void close() {
    if (writer != null) {
      writer.close();
    }
  }
}

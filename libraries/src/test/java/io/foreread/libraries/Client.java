package io.foreread.libraries;

import java.io.Closeable;
import java.io.IOException;
import java.util.List;
import java.util.Map;

/** A program's client of one library, for one bucket. */
interface Client extends AutoCloseable {
  /** An open object. */
  interface Stream extends Closeable {
    /**
     * Reads a range that lies within the object, in whichever of the library's ways a number
     * chooses.
     */
    byte[] read(long position, int length, int way) throws Exception;

    @Override
    default void close() throws IOException {}
  }

  Stream open(String key) throws Exception;

  /** Does what only one library can do, and says what came of it. */
  default String perform(List<String> words) throws Exception {
    throw new UnsupportedOperationException(words.toString());
  }

  @Override
  void close() throws IOException;

  /**
   * Who connects to what.
   *
   * @param endpoint the URL of an S3 server or a NameNode, or a local folder that stands for a
   *     store
   * @param settings more properties of Hadoop's, or the size of the SDK's pool as {@code pool}
   */
  record Target(String endpoint, String bucket, String user, Map<String, String> settings) {
    String secret() {
      return "secret-of-" + user;
    }
  }

  static Client of(Library library, Target target) throws Exception {
    return switch (library) {
      case S3A, ACCELERATOR, OLD_S3A, HDFS, OLD_HDFS, OTHER_CONNECTOR ->
          new HadoopReads(library, target);
      case PINNED_SDK, BARE_SDK -> new SdkReads(target, library == Library.PINNED_SDK);
      case ICEBERG -> new IcebergReads(target);
      case NIO, OTHER_PROVIDER -> new ChannelReads(library, target);
    };
  }
}

package io.foreread.objects.hook;

import java.util.ArrayList;
import java.util.List;

/**
 * A method of a library that calls the agent. Classes and types are matched by the ends of their
 * names, which shading leaves alone.
 */
enum Site {
  OPEN("FileSystem", "open", "\\(L.*fs/Path;I\\)L.*fs/FSDataInputStream;", Kind.EXIT),
  OPEN_FILE(
      "FileSystem", "openFileWithOptions", "\\(L.*fs/Path;L.*/OpenFileParameters;\\).*", Kind.EXIT),
  CREATE("fs/FileSystem", "createFileSystem", ".*fs/FileSystem;", Kind.EXIT),
  CLOSE("FileSystem", "close", "\\(\\)V", Kind.NOTICE),

  CHANGE(
      "FileSystem",
      "create|createNonRecursive|append|truncate|rename|delete",
      "\\(L[^;]*fs/Path;.*",
      Kind.NOTICE),

  GET_OBJECT(
      "services/s3/DefaultS3Client", "getObject", ".*/ResponseTransformer;\\).*", Kind.ENTRY),
  CLOSE_CLIENT("services/s3/DefaultS3Client", "close", "\\(\\)V", Kind.NOTICE),
  WRITE("services/s3/DefaultS3Client", Site.WRITES, "\\(L[^;]*Request;.*", Kind.NOTICE),
  WRITE_ASYNC("services/s3/DefaultS3AsyncClient", Site.WRITES, "\\(L[^;]*Request;.*", Kind.NOTICE),

  NEW_CHANNEL(
      "FileSystemProvider",
      "newByteChannel",
      "\\(Ljava/nio/file/Path;Ljava/util/Set;.*\\)Ljava/nio/channels/SeekableByteChannel;",
      Kind.EXIT),
  CHANGE_PATH(
      "FileSystemProvider",
      "newOutputStream|newFileChannel|copy|move|delete",
      "\\(Ljava/nio/file/Path;.*",
      Kind.NOTICE),
  S3_ATTRIBUTES("spi/s3/S3BasicFileAttributes", "get", "\\(L[^;]*/S3Path;.*", Kind.EXIT),
  S3_CHANNEL("spi/s3/S3ReadAheadByteChannel", "<init>", ".*", Kind.EXIT),
  S3_READ("spi/s3/S3ReadAheadByteChannel", "read", "\\(Ljava/nio/ByteBuffer;\\)I", Kind.ENTRY),
  S3_CLOSE("spi/s3/S3ReadAheadByteChannel", "close", "\\(\\)V", Kind.NOTICE);

  private static final String WRITES = "(put|copy|rename|delete)Objects?|completeMultipartUpload";

  enum Kind {
    /** The agent may answer in place of the method. */
    ENTRY,
    /** It is only told of the call. */
    NOTICE,
    /** It may replace the result. */
    EXIT
  }

  final Kind kind;
  private final String classEnding;
  private final String method;
  private final String descriptor;

  /** The method and its descriptor are regular expressions. */
  Site(String classEnding, String method, String descriptor, Kind kind) {
    this.classEnding = classEnding;
    this.method = method;
    this.descriptor = descriptor;
    this.kind = kind;
  }

  /** The sites that a class may have, by its internal name. */
  static List<Site> in(String className) {
    var sites = new ArrayList<Site>();
    for (Site site : values()) {
      if (className.endsWith(site.classEnding)) {
        sites.add(site);
      }
    }
    return sites;
  }

  boolean matches(String name, String types) {
    return name.matches(method) && types.matches(descriptor);
  }
}

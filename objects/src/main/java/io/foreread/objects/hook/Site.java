package io.foreread.objects.hook;

import java.util.ArrayList;
import java.util.List;
import net.bytebuddy.description.method.MethodDescription;

/**
 * Methods of a library that call the agent. Classes and types are matched by the ends of their
 * names, which shading leaves alone.
 */
enum Site {
  OPEN("FileSystem", "open\\(L.*fs/Path;I\\)L.*fs/FSDataInputStream;", false),
  OPEN_FILE("FileSystem", "openFileWithOptions\\(L.*fs/Path;L.*/OpenFileParameters;\\).*", false),
  CREATE("fs/FileSystem", "createFileSystem\\(.*fs/FileSystem;", false),
  STATUS("/S3AFileSystem", "getFileStatus\\(L[^;]*fs/Path;\\).*", true),
  CLOSE("FileSystem", "close\\(\\)V", true),
  CHANGE(
      "FileSystem",
      "(create|createNonRecursive|append|truncate|rename|delete)\\(L[^;]*fs/Path;.*",
      true),
  CLIENT(
      "services/s3/DefaultS3Client", "getObject\\(.*/ResponseTransformer;\\).*|close\\(\\)V", true),
  WRITE("services/s3/DefaultS3Client", Site.WRITES, true),
  WRITE_ASYNC("services/s3/DefaultS3AsyncClient", Site.WRITES, true),
  NEW_CHANNEL(
      "FileSystemProvider", "newByteChannel\\(Ljava/nio/file/Path;Ljava/util/Set;.*", false),
  CHANGE_PATH(
      "FileSystemProvider",
      "(newOutputStream|newFileChannel|copy|move|delete)\\(Ljava/nio/file/Path;.*",
      true),
  S3_ATTRIBUTES("spi/s3/S3BasicFileAttributes", "get\\(L[^;]*/S3Path;.*", false),
  S3_CHANNEL("spi/s3/S3ReadAheadByteChannel", "<init>.*", false),
  S3_READ("spi/s3/S3ReadAheadByteChannel", "read\\(Ljava/nio/ByteBuffer;\\)I", true);

  private static final String WRITES =
      "((put|copy|rename|delete)Objects?|completeMultipartUpload)\\(L[^;]*Request;.*";

  /** Whether the agent is called before the method runs, or after. */
  final boolean isBefore;

  private final String classEnding;
  private final String methods;

  /** {@code methods} is a regular expression for a name with a descriptor. */
  Site(String classEnding, String methods, boolean isBefore) {
    this.classEnding = classEnding;
    this.methods = methods;
    this.isBefore = isBefore;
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

  boolean matches(MethodDescription method) {
    return !method.isBridge()
        && (method.getInternalName() + method.getDescriptor()).matches(methods);
  }
}

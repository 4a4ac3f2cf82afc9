package io.foreread.libraries;

import java.io.EOFException;
import java.io.File;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.io.OutputStream;
import java.net.URI;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FSDataInputStream;
import org.apache.hadoop.fs.FSInputStream;
import org.apache.hadoop.fs.FileRange;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.fs.RawLocalFileSystem;
import org.apache.hadoop.fs.StreamCapabilities;
import org.apache.hadoop.hdfs.client.HdfsDataInputStream;

/** Reads through Hadoop's FileSystem, with the calls that both 3.3 and 3.5 have. */
final class HadoopReads implements Client {
  /** Shows a local folder under a scheme of its own. */
  public static final class OtherConnector extends RawLocalFileSystem {
    @Override
    public URI getUri() {
      return URI.create("other://lake");
    }

    /** Like that of gs, its streams cannot seek to the end. */
    @Override
    public FSDataInputStream open(Path path, int bufferSize) throws IOException {
      long size = getFileStatus(path).getLen();
      FSDataInputStream file = super.open(path, bufferSize);
      return new FSDataInputStream(
          new FSInputStream() {
            @Override
            public void seek(long position) throws IOException {
              if (position >= size) {
                throw new EOFException("cannot seek to " + position);
              }
              file.seek(position);
            }

            @Override
            public long getPos() throws IOException {
              return file.getPos();
            }

            @Override
            public boolean seekToNewSource(long position) {
              return false;
            }

            @Override
            public int read() throws IOException {
              return file.read();
            }

            @Override
            public int read(byte[] into, int offset, int length) throws IOException {
              return file.read(into, offset, length);
            }

            @Override
            public int read(long position, byte[] into, int offset, int length) throws IOException {
              return file.read(position, into, offset, length);
            }

            @Override
            public void close() throws IOException {
              file.close();
            }
          });
    }

    @Override
    public File pathToFile(Path path) {
      return new File(System.getProperty("other.root"), path.toUri().getPath());
    }

    @Override
    public FileStatus getFileStatus(Path path) throws IOException {
      File file = pathToFile(path);
      if (!file.exists()) {
        throw new FileNotFoundException(path.toString());
      }
      return new FileStatus(
          file.length(), file.isDirectory(), 1, 1 << 20, file.lastModified(), path);
    }
  }

  private final FileSystem system;
  private FSDataInputStream latest;

  HadoopReads(Library library, Target target) throws Exception {
    Configuration settings = settingsFor(library, target);
    String root =
        library.isHdfs()
            ? target.endpoint()
            : library == Library.OTHER_CONNECTOR ? "other://lake" : "s3a://" + target.bucket();
    System.setProperty("other.root", target.endpoint());
    system = FileSystem.newInstance(URI.create(root + "/"), settings, target.user());
  }

  static Configuration settingsFor(Library library, Target target) {
    var settings = new Configuration();
    settings.set("fs.other.impl", OtherConnector.class.getName());
    settings.set("fs.s3a.endpoint", target.endpoint());
    settings.set("fs.s3a.endpoint.region", "us-east-1");
    settings.set("fs.s3a.path.style.access", "true");
    settings.set("fs.s3a.connection.ssl.enabled", "false");
    settings.set(
        "fs.s3a.aws.credentials.provider", "org.apache.hadoop.fs.s3a.SimpleAWSCredentialsProvider");
    settings.set("fs.s3a.access.key", target.user());
    settings.set("fs.s3a.secret.key", target.secret());
    settings.set("fs.s3a.retry.limit", "1");
    settings.set("fs.s3a.audit.reject.out.of.span.operations", "true");
    settings.set(
        "fs.s3a.input.stream.type", library == Library.ACCELERATOR ? "analytics" : "classic");
    target.settings().forEach(settings::set);
    return settings;
  }

  /**
   * A key that begins with a star is opened with the status from a listing, which takes no request
   * for the object.
   */
  @Override
  public Client.Stream open(String key) throws Exception {
    var path = new Path("/" + key.replace("*", ""));
    FSDataInputStream in;
    if (key.startsWith("*")) {
      FileStatus listed =
          Arrays.stream(system.listStatus(path.getParent()))
              .filter(status -> status.getPath().getName().equals(path.getName()))
              .findAny()
              .orElseThrow();
      in = system.openFile(path).withFileStatus(listed).build().get();
    } else {
      in = key.hashCode() % 2 == 0 ? system.open(path) : system.openFile(path).build().get();
    }
    latest = in;
    return new Client.Stream() {
      @Override
      public byte[] read(long position, int length, int way) throws Exception {
        return HadoopReads.read(in, position, length, way);
      }

      @Override
      public void close() throws IOException {
        in.close();
      }
    };
  }

  private static byte[] read(FSDataInputStream in, long position, int length, int way)
      throws Exception {
    byte[] bytes = new byte[length];
    switch (way % 5) {
      case 0 -> in.readFully(position, bytes);
      case 1 -> {
        in.seek(position);
        bytes[0] = in.readByte();
        in.readFully(bytes, 1, length - 1);
        if (in.getPos() != position + length) {
          throw new AssertionError("the stream is at " + in.getPos());
        }
      }
      case 2 -> {
        in.unbuffer();
        for (int done = 0; done < length; ) {
          done += in.read(position + done, bytes, done, Math.min(5000, length - done));
        }
      }
      case 3 -> {
        var ranges = new ArrayList<FileRange>();
        for (int at = 0; at < length; at += 1 + length / 3) {
          ranges.add(
              0, FileRange.createFileRange(position + at, Math.min(1 + length / 3, length - at)));
        }
        in.readVectored(ranges, ByteBuffer::allocate);
        for (FileRange range : ranges) {
          range.getData().get().get(bytes, (int) (range.getOffset() - position), range.getLength());
        }
      }
      default -> {
        in.seek(position);
        if (in.hasCapability(StreamCapabilities.READBYTEBUFFER)) {
          ByteBuffer buffer = ByteBuffer.allocateDirect(length);
          while (buffer.hasRemaining() && in.read(buffer) > 0) {
            // Until it is full.
          }
          buffer.flip().get(bytes);
        } else {
          in.readFully(bytes);
        }
      }
    }
    return bytes;
  }

  /**
   * Either {@code put KEY SIZE SEED} or {@code status KEY}, or describes the stream that was opened
   * last, as programs look at it.
   */
  @Override
  @SuppressWarnings("deprecation")
  public String perform(List<String> words) throws IOException {
    if (words.get(0).equals("put")) {
      try (OutputStream out = system.create(new Path("/" + words.get(1)))) {
        out.write(Contents.of(Integer.parseInt(words.get(2)), Integer.parseInt(words.get(3))));
      }
      return "ok";
    } else if (words.get(0).equals("status")) {
      FileStatus status = system.getFileStatus(new Path("/" + words.get(1)));
      String described = status.getLen() + " " + status.getClass() + " " + status;
      // As some wrappers of file systems do.
      status.setPath(new Path("/elsewhere"));
      return described;
    }
    var facts = new ArrayList<Object>();
    facts.add(latest.getWrappedStream().getClass().getName());
    facts.add(
        latest instanceof HdfsDataInputStream hdfs
            ? hdfs.getVisibleLength()
            : latest.getIOStatistics().counters().get("stream_read_bytes"));
    for (String capability :
        List.of(
            "in:readahead",
            "in:unbuffer",
            "in:readbytebuffer",
            "in:preadbytebuffer",
            "in:readvectored")) {
      facts.add(latest.hasCapability(capability));
    }
    facts.add(
        FileSystem.getAllStatistics().stream()
            .mapToLong(counts -> counts.getThreadStatistics().getBytesRead())
            .sum());
    return facts.toString();
  }

  @Override
  public void close() throws IOException {
    system.close();
  }
}

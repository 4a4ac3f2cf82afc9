package io.foreread.libraries;

import com.google.common.jimfs.Feature;
import com.google.common.jimfs.Jimfs;
import io.foreread.hints.Hints;
import java.io.IOError;
import java.io.IOException;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Proxy;
import java.net.URI;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.channels.SeekableByteChannel;
import java.nio.file.FileSystem;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/** Reads through the channels of a java.nio provider. */
final class ChannelReads implements Client {
  private final Target target;

  /** Null for AWS's provider. */
  private final FileSystem other;

  ChannelReads(Library library, Target target) throws IOException {
    this.target = target;
    this.other =
        library == Library.NIO
            ? null
            : Jimfs.newFileSystem(
                "lake",
                com.google.common.jimfs.Configuration.unix().toBuilder()
                    .setSupportedFeatures(Feature.LINKS)
                    .build());
    System.setProperty("s3.spi.endpoint-protocol", "http");
    if (other != null) {
      try (var files = Files.list(Path.of(target.endpoint()))) {
        for (Path file : files.toList()) {
          // The agent leaves alone what this JVM has written under the same name.
          Files.createLink(
              other.getPath("/" + file.getFileName()),
              Files.copy(file, other.getPath("/copy-of-" + file.getFileName())));
        }
      }
    }
  }

  private Path pathOf(String key) {
    String server =
        target
            .endpoint()
            .replace("http://", "s3x://" + target.user() + ":" + target.secret() + "@");
    return other != null
        ? other.getPath("/" + key)
        : Path.of(URI.create(server + "/" + target.bucket() + "/" + key));
  }

  @Override
  public Client.Stream open(String key) throws IOException {
    SeekableByteChannel channel =
        other == null && key.hashCode() % 2 == 0
            ? FileChannel.open(pathOf(key))
            : Files.newByteChannel(pathOf(key));
    return new Client.Stream() {
      @Override
      public byte[] read(long position, int length, int way) throws IOException {
        ByteBuffer buffer =
            way % 2 == 0 ? ByteBuffer.allocate(length) : ByteBuffer.allocateDirect(length);
        channel.position(position);
        while (buffer.hasRemaining() && channel.read(buffer) > 0) {
          // Until it is full.
        }
        byte[] bytes = new byte[length];
        buffer.flip().get(bytes);
        return bytes;
      }

      @Override
      public void close() throws IOException {
        channel.close();
      }
    };
  }

  /** Discloses {@code KEY OFFSET LENGTH} by its path, or deletes a path that has no URI. */
  @Override
  public String perform(List<String> words) throws IOException {
    if (words.get(0).equals("delete-foreign")) {
      InvocationHandler noUri =
          (path, method, arguments) -> {
            if (method.getName().equals("toUri")) {
              throw new IOError(null);
            }
            return "foreign";
          };
      Class<?>[] types = {Path.class};
      other.provider().delete((Path) Proxy.newProxyInstance(null, types, noUri));
    }
    Hints.willRead(
        pathOf(words.get(0)), Long.parseLong(words.get(1)), Long.parseLong(words.get(2)));
    return "ok";
  }

  @Override
  public void close() {}
}

package io.foreread.bench;

import java.io.FileInputStream;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.util.SplittableRandom;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;

/** One read of a 4 MiB file that is in the page cache, at a random place but for the stream. */
@State(Scope.Thread)
@SuppressWarnings("NullAway.Init") // JMH sets the parameters, then calls open.
public class ReadBenchmark {
  static final int FILE_BYTES = 4 << 20;

  @Param({"16", "4096", "65536"})
  public int size;

  private final SplittableRandom random = new SplittableRandom(1);
  private RandomAccessFile file;
  private FileChannel channel;
  private FileInputStream stream;
  private byte[] array;
  private ByteBuffer buffer;

  @Setup
  public void open() throws IOException {
    file = new RandomAccessFile(System.getProperty("data"), "r");
    channel = file.getChannel();
    stream = new FileInputStream(System.getProperty("data"));
    array = new byte[size];
    buffer = ByteBuffer.wrap(array);
  }

  @TearDown
  public void close() throws IOException {
    file.close();
    stream.close();
  }

  private long somewhere() {
    return (long) random.nextInt(FILE_BYTES / size) * size;
  }

  @Benchmark
  public int positional() throws IOException {
    return channel.read(buffer.clear(), somewhere());
  }

  @Benchmark
  public int channel() throws IOException {
    return channel.position(somewhere()).read(buffer.clear());
  }

  @Benchmark
  public int randomAccessFile() throws IOException {
    file.seek(somewhere());
    return file.read(array);
  }

  @Benchmark
  public int stream() throws IOException {
    int count = stream.read(array);
    return count > 0 ? count : (int) stream.skip(-FILE_BYTES);
  }
}

package io.foreread.programs;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;

import io.foreread.hints.Hints;
import io.foreread.testing.Fixtures;
import java.io.BufferedReader;
import java.io.File;
import java.io.FileInputStream;
import java.io.FileNotFoundException;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.RandomAccessFile;
import java.nio.ByteBuffer;
import java.nio.MappedByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.channels.FileLock;
import java.nio.channels.SocketChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import java.util.zip.CRC32C;

/**
 * Does one file operation for each line of its input, and answers with a line. It knows of no
 * agent.
 */
public final class Puppet {
  private final Map<String, FileChannel> channels = new HashMap<>();
  private final Map<String, FileLock> locks = new HashMap<>();

  private final Map<String, MappedByteBuffer> wholeMappings = new HashMap<>();
  private final Deque<FileInputStream> hoarded = new ArrayDeque<>();

  @SuppressWarnings("ModifiedButNotUsed") // It keeps them from being collected.
  private final List<ByteBuffer> mapped = new ArrayList<>();

  @SuppressWarnings("ModifiedButNotUsed")
  private final List<SocketChannel> sockets = new ArrayList<>();

  private Puppet() {}

  public static void main(String[] arguments) throws IOException {
    OtherThreads.awaitIdleIfAsked();
    var puppet = new Puppet();
    var in = new BufferedReader(new InputStreamReader(System.in, UTF_8));
    for (String argument : arguments) {
      System.out.println(puppet.answer(argument));
    }
    for (String line; (line = in.readLine()) != null; ) {
      System.out.println(puppet.answer(line));
    }
  }

  private String answer(String line) {
    try {
      return perform(List.of(line.split(" ", -1)));
    } catch (IOException | InterruptedException e) {
      return e.toString();
    }
  }

  private String perform(List<String> words) throws IOException, InterruptedException {
    String name = words.get(1).replace("%20", " ");
    int[] numbers = words.stream().skip(2).mapToInt(Integer::parseInt).toArray();
    switch (words.get(0)) {
      case "open" -> channels.put(name, FileChannel.open(Path.of(name), READ, WRITE));
      case "close" -> channels.remove(name).close();
      case "lock" -> locks.put(name, channels.get(name).lock());
      case "share" -> locks.put(name, channel(name).lock(0, Long.MAX_VALUE, true));
      case "scan" -> {
        var digest = new CRC32C();
        var buffer = ByteBuffer.allocate(64 << 10);
        long size = 0;
        for (int count; (count = channel(name).read(buffer.clear(), size)) > 0; size += count) {
          digest.update(buffer.flip());
        }
        return size + ":" + Long.toHexString(digest.getValue());
      }
      case "unlock" -> locks.remove(name).release();
      case "write" ->
          channels
              .get(name)
              .write(ByteBuffer.wrap(Fixtures.bytes(numbers[1], numbers[2])), numbers[0]);
      case "copy" -> Files.copy(Path.of(name), Path.of(name + ".copy"));
      case "copy-to-local" -> Files.copy(Path.of(name), Path.of("local"));
      case "transfer-from" -> {
        try (var local = new FileOutputStream("local").getChannel()) {
          local.transferFrom(channel(name), 0, Long.MAX_VALUE);
        }
      }
      case "reopen-channel" -> FileChannel.open(Path.of(name)).close();
      case "reopen-stream" -> new FileInputStream(name).close();
      case "reopen-random" -> new RandomAccessFile(name, "r").close();
      case "map" -> channels.get(name).map(FileChannel.MapMode.READ_WRITE, 0, 1).put((byte) 1);
      case "map-to-read" -> mapped.add(channel(name).map(FileChannel.MapMode.READ_ONLY, 0, 1));
      case "map-many" -> {
        for (int count = 0; count < numbers[0]; count++) {
          try (var file = FileChannel.open(Path.of(name, Integer.toString(count % numbers[1])))) {
            mapped.add(file.map(FileChannel.MapMode.READ_ONLY, 0, 1));
          }
        }
      }
      case "touch" -> touch(name, new Random(numbers[0]));
      case "peek" -> {
        return peek(name, numbers[0], numbers[1]);
      }
      case "load" -> System.load(name);
      case "load-and-read" -> {
        System.load(name);
        readNatively();
      }
      case "hold" -> channel(name);
      case "create" ->
          channels.put(name, FileChannel.open(Path.of(name), StandardOpenOption.CREATE, WRITE));
      case "size" -> {
        return Files.exists(Path.of(name)) ? Long.toString(Files.size(Path.of(name))) : "missing";
      }
      case "list" -> {
        return Stream.of(new File(name).list()).sorted().toList().toString();
      }
      case "keep" ->
          IntStream.range(0, Integer.parseInt(name) << 6)
              .forEach(piece -> mapped.add(ByteBuffer.allocate(16_300)));
      case "park" ->
          IntStream.range(0, Integer.parseInt(name)).forEach(count -> startParkedThread());
      case "sockets" -> {
        for (int count = 0; count < Integer.parseInt(name); count++) {
          sockets.add(SocketChannel.open());
        }
      }
      case "delete" -> Files.delete(Path.of(name));
      case "hint" -> Hints.willRead(Path.of(name), numbers[0], numbers[1]);
      case "cancel" -> Hints.cancel();
      case "leak" -> new FileInputStream(name).readNBytes(100);
      case "sweep" -> sweep(channel(name));
      case "thread" -> startThread(Long.parseLong(name) << 20);
      case "await" -> OtherThreads.awaitIdle();
      case "gc" -> System.gc();

      case "exit" -> System.exit(0);
      case "hoard" -> hoardDescriptors(numbers[0]);
      case "pester" -> pester(name);
      case "threads" -> {
        return Long.toString(threads(name).count());
      }
      case "read" -> {
        return read(channel(name), numbers[0], numbers[1]);
      }
      case "whole" -> {
        byte[] all = Files.readAllBytes(Path.of(name));
        return Fixtures.checksum(all, 0, all.length);
      }
      case "interrupted" -> {
        try (var in = new FileInputStream(name)) {
          byte[] all = new byte[in.available()];
          for (int at = 0;
              at < all.length;
              at += in.read(all, at, Math.min(Fixtures.BLOCK, all.length - at))) {
            if (at > 0) {
              Thread.currentThread().interrupt();
            }
          }
          return Thread.interrupted()
              ? Fixtures.checksum(all, 0, all.length)
              : "the interrupt was lost";
        }
      }
      case "blocks" -> {
        return blocks(
            channel(name),
            numbers[0],
            numbers[1],
            numbers.length > 2 && numbers[2] == 1 ? Path.of(name) : null);
      }
      case "try-lock" -> {
        try (var other = FileChannel.open(Path.of(name), WRITE)) {
          return other.tryLock() == null ? "held" : "free";
        }
      }
      default -> throw new IllegalArgumentException(words.get(0));
    }
    return "ok";
  }

  /** Reads a few bytes of a file through one mapping that stays. */
  private void touch(String name, Random random) throws IOException {
    MappedByteBuffer bytes = mappingOf(name);
    random.ints(5, 0, bytes.limit()).forEach(at -> bytes.slice(at, 1).load());
  }

  private MappedByteBuffer mappingOf(String name) throws IOException {
    if (!wholeMappings.containsKey(name)) {
      wholeMappings.put(
          name, channel(name).map(FileChannel.MapMode.READ_ONLY, 0, channel(name).size()));
    }
    return wholeMappings.get(name);
  }

  /** Adds up the first words of some blocks, through that mapping. */
  private String peek(String name, int count, int seed) throws IOException {
    MappedByteBuffer bytes = mappingOf(name);
    return Long.toHexString(
        order(bytes.limit(), count, seed).stream()
            .mapToLong(block -> bytes.getLong(block * Fixtures.BLOCK))
            .sum());
  }

  /** Takes all free descriptors but a few, or gives some back. */
  private void hoardDescriptors(int left) throws IOException {
    try {
      while (true) {
        hoarded.push(new FileInputStream("/dev/null"));
      }
    } catch (FileNotFoundException noneLeft) {
      for (int freed = 0; freed < left; freed++) {
        hoarded.pop().close();
      }
    }
  }

  /** Reads every block twice, so that a cache would like to keep it. */
  private static void sweep(FileChannel file) throws IOException {
    for (long at = 0; at < 2 * file.size(); at += Fixtures.BLOCK) {
      read(file, at / (2 * Fixtures.BLOCK) * Fixtures.BLOCK, Fixtures.BLOCK);
    }
  }

  private static void startThread(long stackBytes) throws InterruptedException {
    var thread = new Thread(null, () -> {}, "large", stackBytes);
    thread.start();
    thread.join();
  }

  private static void startParkedThread() {
    var thread = new Thread(() -> LockSupport.parkNanos(Long.MAX_VALUE));
    thread.setDaemon(true);
    thread.start();
  }

  private static Stream<Thread> threads(String prefix) {
    return Thread.getAllStackTraces().keySet().stream()
        .filter(thread -> thread.getName().startsWith(prefix));
  }

  /** Interrupts some threads over and over, to the very end. */
  private static void pester(String prefix) {
    var pest =
        new Thread(
            () -> {
              while (true) {
                threads(prefix).forEach(Thread::interrupt);
                LockSupport.parkNanos(100_000);
              }
            });
    pest.setDaemon(true);
    pest.start();
  }

  private FileChannel channel(String name) throws IOException {
    if (!channels.containsKey(name)) {
      channels.put(name, FileChannel.open(Path.of(name)));
    }
    return channels.get(name);
  }

  private static String read(FileChannel channel, long position, int length) throws IOException {
    var buffer = ByteBuffer.allocate(length);
    int count = channel.read(buffer, position);
    return count < 0 ? "end" : Fixtures.checksum(buffer.array(), 0, count);
  }

  /** Distinct blocks of a file in an order that only the seed explains. */
  public static List<Integer> order(long fileSize, int count, int seed) {
    var blocks =
        new ArrayList<>(IntStream.range(0, (int) (fileSize / Fixtures.BLOCK)).boxed().toList());
    Collections.shuffle(blocks, new Random(seed));
    return blocks.subList(0, count);
  }

  /**
   * Reads such blocks, computing a little after each, and disclosing them first if given the path.
   */
  private static String blocks(FileChannel channel, int count, int seed, Path hinted)
      throws IOException {
    List<Integer> order = order(channel.size(), count, seed);
    if (hinted != null) {
      order.forEach(block -> Hints.willRead(hinted, (long) block * Fixtures.BLOCK, Fixtures.BLOCK));
    }
    var sums = new StringBuilder();
    for (int block : order) {
      sums.append(read(channel, (long) block * Fixtures.BLOCK, Fixtures.BLOCK));
      LockSupport.parkNanos(100_000);
    }
    return Integer.toHexString(sums.toString().hashCode());
  }

  /** The right answer to {@code blocks}. */
  public static String expectedBlocks(Path file, int count, int seed) throws IOException {
    byte[] all = Files.readAllBytes(file);
    var sums = new StringBuilder();
    order(all.length, count, seed)
        .forEach(
            block -> sums.append(Fixtures.checksum(all, block * Fixtures.BLOCK, Fixtures.BLOCK)));
    return Integer.toHexString(sums.toString().hashCode());
  }

  /** The library that "load-and-read" names has this function. */
  private static native void readNatively();
}

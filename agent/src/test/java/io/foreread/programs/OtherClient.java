package io.foreread.programs;

import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;

import io.foreread.testing.Fixtures;
import java.io.IOException;
import java.io.PrintWriter;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.channels.FileLock;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * A second client of a shared folder, which changes files between the reads of a {@link Puppet} in
 * the order that a seed gives. It takes only steps after which the mount promises fresh bytes, so
 * each answer is known beforehand.
 */
public final class OtherClient {
  private static final int STEPS = 120;
  private static final int FILES = 3;
  private static final int FILE_BYTES = 40 * Fixtures.BLOCK;

  /** So many parts are begun before the first of them is finished. */
  private static final int UNFINISHED_PARTS = 8;

  private static final int PART_BYTES = 9000;

  /** What happens in one step. */
  public enum Step {
    READ,
    READ_SCATTERED,
    OVERWRITE,
    APPEND,
    REPLACE,
    /** Both update a file that they keep open, by turns under a lock. */
    LOCK,
    /** Numbered parts are finished or replaced, and read as soon as they are. */
    ANNOUNCE
  }

  /** The puppet. */
  public interface Reader {
    String ask(String line) throws IOException;
  }

  private final Random random;
  private final Path own;
  private final Path theirs;
  private final Reader reader;
  private final Map<String, byte[]> contents = new HashMap<>();
  private final List<String> transcript = new ArrayList<>();
  private int partsBegun;
  private int partsFinished;

  /**
   * {@code own} and {@code theirs} are one new folder, through this client's mount and the
   * puppet's.
   */
  public OtherClient(long seed, Path own, Path theirs, Reader reader) {
    this.random = new Random(seed);
    this.own = own;
    this.theirs = theirs;
    this.reader = reader;
  }

  /**
   * Takes a seed, both mounts, and a step to leave out. For each further argument NAME=COMMAND it
   * plays against that puppet, and writes the file NAME.
   */
  public static void main(String[] arguments) throws Exception {
    for (String run : List.of(arguments).subList(4, arguments.length)) {
      String name = run.substring(0, run.indexOf('='));
      Process puppet =
          new ProcessBuilder("sh", "-c", run.substring(name.length() + 1))
              .redirectError(ProcessBuilder.Redirect.INHERIT)
              .start();
      try (var input = new PrintWriter(puppet.outputWriter(), true)) {
        Reader reader =
            line -> {
              input.println(line);
              return puppet.inputReader().readLine();
            };
        var client =
            new OtherClient(
                Long.parseLong(arguments[0]),
                Path.of(arguments[1], name),
                Path.of(arguments[2], name),
                reader);
        Files.write(
            Path.of(name),
            client.play(
                Stream.of(Step.values())
                    .filter(step -> !step.name().equals(arguments[3]))
                    .toList()));
      }
      puppet.waitFor();
    }
  }

  /** Returns each request with its answer. One that is not the right one is marked "WRONG". */
  public List<String> play(List<Step> steps) throws IOException {
    Files.createDirectories(own.resolve("parts"));
    for (int file = 0; file < FILES; file++) {
      write("file" + file, 0, bytes(FILE_BYTES));
    }
    write("ledger", 0, bytes(FILE_BYTES));
    scanALargeFile();
    expect("ok", "open", "ledger");
    try (var ledger = FileChannel.open(own.resolve("ledger"), READ, WRITE)) {
      for (int step = 0; step < STEPS; step++) {
        take(steps.get(random.nextInt(steps.size())), "file" + random.nextInt(FILES), ledger);
      }
    }
    expect("ok", "close", "ledger");
    return transcript;
  }

  /** Long enough for an agent to find the mount slow and fetch ahead. */
  private void scanALargeFile() throws IOException {
    write("large", 0, bytes(8 << 20));
    readScattered("file0");
    expect(Fixtures.checksum(contents.get("large"), 0, 8 << 20), "scan", "large");
    expect("ok", "close", "large");
  }

  private void take(Step step, String file, FileChannel ledger) throws IOException {
    switch (step) {
      case READ -> expectWhole(file);
      case READ_SCATTERED -> readScattered(file);
      case OVERWRITE ->
          change(file, () -> write(file, random.nextInt(FILE_BYTES - 5000), bytes(5000)));
      case APPEND -> change(file, () -> write(file, contents.get(file).length, bytes(700)));
      case REPLACE ->
          change(file, () -> replace(file, bytes(FILE_BYTES + random.nextInt(2) * 300)));
      case LOCK -> updateByTurns(ledger);
      case ANNOUNCE -> announce();
    }
  }

  private interface Change {
    void make() throws IOException;
  }

  /** Just after a read, when a cache is surest of its copy. */
  private void change(String file, Change change) throws IOException {
    expectWhole(file);
    change.make();
    expectWhole(file);
  }

  private void readScattered(String file) throws IOException {
    for (int block : Puppet.order(FILE_BYTES, 10, 1)) {
      expectRange(file, block * Fixtures.BLOCK, 1000);
    }
    expect("ok", "close", file);
  }

  private void updateByTurns(FileChannel ledger) throws IOException {
    for (int turn = 0; turn < 3; turn++) {
      int at = random.nextInt(8) * 5 * Fixtures.BLOCK;
      byte[] entry = bytes(100);
      FileLock lock = ledger.lock();
      ledger.write(ByteBuffer.wrap(entry), at);
      lock.release();
      note("ledger", at, entry);

      expect("ok", "lock", "ledger");
      expectRange("ledger", at, 300);
      expectRange("ledger", at + 50, 300);
      if (random.nextBoolean()) {
        int seed = random.nextInt();
        expect("ok", "write", "ledger", at + 100, 100, seed);
        note("ledger", at + 100, Fixtures.bytes(100, seed));
      }
      expect("ok", "unlock", "ledger");
    }
  }

  private static String part(int number) {
    return "parts/part-" + (1000 + number);
  }

  private void announce() throws IOException {
    for (int count = 0; count < 4; count++) {
      while (partsBegun < partsFinished + UNFINISHED_PARTS) {
        write(part(partsBegun++), 0, bytes(PART_BYTES / 3));
      }
      String part = part(partsFinished++);
      if (random.nextBoolean()) {
        write(part, PART_BYTES / 3, bytes(PART_BYTES));
      } else {
        replace(part, bytes(PART_BYTES));
      }
      expectWhole(part);
    }
  }

  private byte[] bytes(int count) {
    return Fixtures.bytes(count, random.nextLong());
  }

  private void write(String file, int at, byte[] bytes) throws IOException {
    try (var channel = FileChannel.open(own.resolve(file), StandardOpenOption.CREATE, WRITE)) {
      channel.write(ByteBuffer.wrap(bytes), at);
    }
    note(file, at, bytes);
  }

  private void note(String file, int at, byte[] bytes) {
    byte[] before = contents.getOrDefault(file, new byte[0]);
    byte[] after = Arrays.copyOf(before, Math.max(before.length, at + bytes.length));
    System.arraycopy(bytes, 0, after, at, bytes.length);
    contents.put(file, after);
  }

  private void replace(String file, byte[] bytes) throws IOException {
    Files.move(
        Files.write(own.resolve(file + ".new"), bytes),
        own.resolve(file),
        StandardCopyOption.ATOMIC_MOVE);
    contents.put(file, bytes);
  }

  private void expectWhole(String file) throws IOException {
    expect(Fixtures.checksum(contents.get(file), 0, contents.get(file).length), "whole", file);
  }

  private void expectRange(String file, int at, int length) throws IOException {
    expect(Fixtures.checksum(contents.get(file), at, length), "read", file, at, length);
  }

  private void expect(String right, String command, String file, int... numbers)
      throws IOException {
    String rest =
        IntStream.of(numbers).mapToObj(number -> " " + number).collect(Collectors.joining());
    String answer = reader.ask(command + " " + theirs.resolve(file) + rest);
    transcript.add(
        command + " " + file + rest + ": " + answer + (right.equals(answer) ? "" : " WRONG"));
  }
}

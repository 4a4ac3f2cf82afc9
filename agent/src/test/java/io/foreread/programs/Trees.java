package io.foreread.programs;

import io.foreread.testing.Fixtures;
import java.io.File;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.RandomAccessFile;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Goes through many small files in the ways that programs do. It takes a way and a folder, and
 * prints what it saw.
 */
public final class Trees {
  /**
   * FUSE hears of a close only afterwards, so even the program's own files may be hidden for a
   * moment.
   */
  private static final String HIDDEN = ".fuse_hidden";

  private final List<String> seen = new ArrayList<>();

  private Trees() {}

  public static void main(String[] arguments) throws Exception {
    OtherThreads.awaitIdleIfAsked();
    var program = new Trees();
    Path root = Path.of(arguments[1]);
    switch (arguments[0]) {
      case "walk" -> program.walk(root, true);
      case "sizes" -> program.walk(root, false);
      case "sorted" -> program.sorted(root.toFile());
      case "ends" -> program.ends(root);
      case "unnamed" -> program.unnamed(root);
      case "few" -> program.few(root);
      case "numbered" -> program.numbered(root);
      case "shuffled" -> program.shuffled(root);
      case "racing" -> program.racing(root, new Random(Long.parseLong(arguments[2])));
      default -> throw new IllegalArgumentException(arguments[0]);
    }
    program.seen.forEach(System.out::println);
  }

  private void see(Object name, byte[] bytes) {
    seen.add(
        Path.of(name.toString()).getFileName() + " " + Fixtures.checksum(bytes, 0, bytes.length));
  }

  private void walk(Path root, boolean reading) throws IOException {
    try (Stream<Path> tree = Files.walk(root)) {
      for (Iterator<Path> files =
              tree.filter(path -> Files.isRegularFile(path, LinkOption.NOFOLLOW_LINKS)).iterator();
          files.hasNext(); ) {
        Path file = files.next();
        see(file, reading ? Files.readAllBytes(file) : new byte[(int) Files.size(file)]);
      }
    }
  }

  /** Through {@code java.io}, and only the files of one type. */
  private void sorted(File folder) throws IOException {
    File[] entries = folder.listFiles();
    Arrays.sort(entries);
    for (File entry : entries) {
      if (entry.isDirectory()) {
        sorted(entry);
      } else if (entry.getName().endsWith(".txt")) {
        try (var in = new FileInputStream(entry)) {
          see(entry, in.readAllBytes());
        }
      }
    }
  }

  private void ends(Path folder) throws IOException {
    for (String name : folder.toFile().list()) {
      try (var file = new RandomAccessFile(folder.resolve(name).toFile(), "r")) {
        byte[] ends = new byte[200];
        file.readFully(ends, 0, 100);
        file.seek(file.length() - 100);
        file.readFully(ends, 100, 100);
        see(name, ends);
      }
    }
  }

  /** Shows no name, since the locale may be unable to. */
  private void unnamed(Path folder) throws IOException {
    try (Stream<Path> files = Files.list(folder)) {
      for (Path file : files.sorted().toList()) {
        see("file", Files.readAllBytes(file));
      }
    }
  }

  private void few(Path folder) throws IOException {
    for (String name : List.of(folder.toFile().list()).subList(0, 8)) {
      see(name, Files.readAllBytes(folder.resolve(name)));
    }
  }

  private static Path part(Path folder, int number) {
    return folder.resolve("part-%05d".formatted(number));
  }

  /** It knows how many there are, so it lists nothing and asks for no missing name. */
  private void numbered(Path folder) throws IOException {
    for (int number = 0; number < 150; number++) {
      see(number, Files.readAllBytes(part(folder, number)));
    }
  }

  /** In an order that only repetition explains, passing over one name if told to. */
  private void shuffled(Path folder) throws IOException {
    var numbers = new ArrayList<>(IntStream.range(0, 150).boxed().toList());
    Collections.shuffle(numbers, new Random(1));
    for (int number : numbers) {
      if (number != Integer.getInteger("without", -1)) {
        see(number, Files.readAllBytes(part(folder, number)));
      }
    }
  }

  /**
   * Goes through a folder in order, while it renames, replaces and deletes the files just ahead.
   */
  private void racing(Path folder, Random random) throws IOException {
    String[] names = folder.toFile().list();
    Arrays.sort(names);
    for (int at = 0; at < names.length; at++) {
      Path ahead = folder.resolve(names[Math.min(names.length - 1, at + 1 + random.nextInt(6))]);
      // The first change ends the work ahead, unless the folder is immutable.
      boolean calm = at < names.length / 3;
      Path further = folder.resolve(names[Math.min(names.length - 1, at + 8)]);
      attempt(
          folder,
          () ->
              switch (calm ? -1 : random.nextInt(16)) {
                case 0 -> Files.deleteIfExists(ahead);
                case 1 -> Files.move(further, ahead, StandardCopyOption.ATOMIC_MOVE);
                case 2 ->
                    Files.move(
                        Files.write(folder.resolve("new"), Fixtures.bytes(3000, random.nextInt())),
                        ahead,
                        StandardCopyOption.ATOMIC_MOVE);
                case 3 ->
                    Files.write(ahead, Fixtures.bytes(random.nextInt(9000), random.nextInt()));
                case 4 -> Files.deleteIfExists(ahead) && ahead.toFile().mkdir();
                case 5 ->
                    "listed "
                        + Stream.of(folder.toFile().list())
                            .filter(name -> !name.startsWith(HIDDEN))
                            .sorted()
                            .toList()
                            .hashCode();
                case 6 -> ahead.toFile().delete();
                default -> "";
              });
      attempt(folder, Trees::openHiddenFiles);
      Path file = folder.resolve(names[at]);
      attempt(
          folder,
          () ->
              Files.exists(file)
                  + " "
                  + file.toFile().isFile()
                  + " "
                  + Files.isReadable(file)
                  + " "
                  + (Files.isDirectory(file) ? 0 : Files.size(file)));
      attempt(
          folder,
          () -> {
            try (InputStream in =
                random.nextBoolean()
                    ? Files.newInputStream(file)
                    : new FileInputStream(file.toFile())) {
              return Arrays.hashCode(in.readAllBytes());
            }
          });
    }
  }

  /** The descriptors that keep a deleted file in its folder. */
  private static List<String> openHiddenFiles() throws IOException {
    var hidden = new ArrayList<String>();
    for (File descriptor : new File("/proc/self/fd").listFiles()) {
      try {
        hidden.add(Files.readSymbolicLink(descriptor.toPath()).toString());
      } catch (NoSuchFileException closedMeanwhile) {
        // It keeps nothing.
      }
    }
    return hidden.stream()
        .filter(name -> name.contains("/mount/") && name.endsWith(" (deleted)"))
        .toList();
  }

  private interface Step {
    Object take() throws IOException;
  }

  private void attempt(Path folder, Step step) {
    String result;
    try {
      result = String.valueOf(step.take());
    } catch (IOException e) {
      result = e.toString();
    }
    seen.add(result.replace(folder.toString(), ""));
  }
}

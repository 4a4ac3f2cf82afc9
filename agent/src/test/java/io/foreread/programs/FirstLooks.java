package io.foreread.programs;

import io.foreread.testing.Fixtures;
import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.ArrayList;
import java.util.List;

/**
 * A second host that creates, replaces, deletes and renames files between an agent's start and the
 * program's first look at them. An earlier run has taught the agent to expect all of those files. A
 * first look is never answered from a cache, so each answer is known beforehand.
 */
public final class FirstLooks {
  private static final List<String> LEARNED =
      List.of("created", "replaced", "grown", "deleted", "renamed", "target");
  private static final int FILE_BYTES = 20 * Fixtures.BLOCK;
  private static final int LEADING_PARTS = 40;

  private final Path own;
  private final Path theirs;

  /** {@code own} and {@code theirs} are one folder, as the second host and the program see it. */
  public FirstLooks(Path own, Path theirs) {
    this.own = own;
    this.theirs = theirs;
  }

  /**
   * Takes the folder as the second host and as the program see it, the state folder, and the
   * commands for a puppet with the agent and for what empties the program's caches. Prints the
   * wrong answers.
   */
  public static void main(String[] arguments) throws Exception {
    var looks = new FirstLooks(Path.of(arguments[0]), Path.of(arguments[1]));
    Path state = Path.of(arguments[2]);
    looks.createFiles();
    for (boolean learning : new boolean[] {true, false}) {
      Process puppet =
          new ProcessBuilder("sh", "-c", arguments[3])
              .redirectError(ProcessBuilder.Redirect.INHERIT)
              .start();
      try (var input = new PrintWriter(puppet.outputWriter(), true)) {
        OtherClient.Reader reader =
            line -> {
              input.println(line);
              return puppet.inputReader().readLine();
            };
        if (learning) {
          looks.teach(reader);
        } else {
          looks.wrongAnswers(reader, state).forEach(System.out::println);
        }
      }
      puppet.waitFor();
      if (learning) {
        looks.resetFiles(state);
        new ProcessBuilder("sh", "-c", arguments[4]).inheritIO().start().waitFor();
      }
    }
  }

  public void createFiles() throws IOException {
    Files.createDirectories(own.resolve("first"));
    Files.createDirectories(own.resolve("later"));
    Files.write(own.resolve("first/large"), Fixtures.bytes(200 * Fixtures.BLOCK, 0));
    for (int part = 0; part < LEADING_PARTS; part++) {
      Files.write(own.resolve("first/part-" + (100 + part)), Fixtures.bytes(1000, part));
    }
    for (String name : LEARNED) {
      Files.write(own.resolve("later/" + name), Fixtures.bytes(FILE_BYTES, 1));
    }
  }

  public void teach(OtherClient.Reader reader) throws IOException {
    readFirstFolder(reader);
    for (String name : LEARNED) {
      reader.ask("size " + theirs.resolve("later/" + name));
      reader.ask("blocks " + theirs.resolve("later/" + name) + " 10 7");
    }
  }

  private void readFirstFolder(OtherClient.Reader reader) throws IOException {
    reader.ask("blocks " + theirs.resolve("first/large") + " 150 7");
    for (int part = 0; part < LEADING_PARTS; part++) {
      reader.ask("whole " + theirs.resolve("first/part-" + (100 + part)));
    }
  }

  /** Between the runs. The folders then look as if nobody had changed them for years. */
  public void resetFiles(Path state) throws IOException {
    Files.delete(own.resolve("later/created"));
    Files.delete(own.resolve("later/target"));
    Files.deleteIfExists(state.resolve("status.foreread"));
    Fixtures.backdate(own);
  }

  /**
   * Plays against a puppet that has just been started; {@code state} is null if it has no agent.
   */
  public List<String> wrongAnswers(OtherClient.Reader reader, Path state) throws Exception {
    readFirstFolder(reader);
    // The status is first written a second after the start, when the restore has had its chance.
    while (state != null && !Files.exists(state.resolve("status.foreread"))) {
      Thread.sleep(20);
    }
    Path later = own.resolve("later");
    Files.write(later.resolve("created"), Fixtures.bytes(500, 2));
    Files.move(
        Files.write(own.resolve("new"), Fixtures.bytes(FILE_BYTES + 600, 3)),
        later.resolve("replaced"),
        StandardCopyOption.ATOMIC_MOVE);
    Files.write(later.resolve("grown"), Fixtures.bytes(FILE_BYTES + 700, 4));
    Files.delete(later.resolve("deleted"));
    Files.move(later.resolve("renamed"), later.resolve("target"));

    var wrong = new ArrayList<String>();
    for (String name : LEARNED) {
      byte[] bytes =
          Files.exists(later.resolve(name)) ? Files.readAllBytes(later.resolve(name)) : null;
      expect(reader, "size", "later/" + name, bytes == null ? "missing" : "" + bytes.length, wrong);
      if (bytes != null) {
        expect(reader, "whole", "later/" + name, Fixtures.checksum(bytes, 0, bytes.length), wrong);
      }
    }
    expect(reader, "list", "later", "[created, grown, replaced, target]", wrong);
    return wrong;
  }

  private void expect(
      OtherClient.Reader reader, String command, String name, String right, List<String> wrong)
      throws IOException {
    String answer = reader.ask(command + " " + theirs.resolve(name));
    if (!right.equals(answer)) {
      wrong.add(command + " " + name + ": " + answer + ", not " + right);
    }
  }
}

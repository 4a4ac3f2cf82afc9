package io.foreread.agent;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.foreread.agent.jdk.AgentThread;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;

/** Prints a warning on standard error for each thing that the operator should know. */
final class Messages implements Consumer<String> {
  /** Not {@code System.err}, which the program may have pointed at a logger that reads files. */
  private static final FileOutputStream STANDARD_ERROR = new FileOutputStream(FileDescriptor.err);

  private static final int MAX_KEPT = 32;
  private static final int MAX_UNPRINTED = 1 << 16;

  @GuardedBy("this")
  private final List<String> kept = new ArrayList<>();

  @GuardedBy("this")
  private final StringBuilder unprinted = new StringBuilder();

  @GuardedBy("this")
  private boolean holding;

  @Override
  public void accept(String message) {
    String line = message.replace('\n', ' ').replace('\r', ' ');
    keep(List.of(line));
    synchronized (this) {
      if (unprinted.length() < MAX_UNPRINTED) {
        unprinted.append("foreread: ").append(line).append('\n');
      }
      if (holding && !(Thread.currentThread() instanceof AgentThread)) {
        return;
      }
    }
    flush();
  }

  /**
   * Says whether a program's thread leaves its lines for {@link #flush}. It may be one that must
   * not write.
   */
  void holdBack(boolean hold) {
    synchronized (this) {
      holding = hold;
    }
    flush();
  }

  void flush() {
    String text;
    synchronized (this) {
      text = unprinted.toString();
      unprinted.setLength(0);
    }
    if (!text.isEmpty()) {
      print(text);
    }
  }

  /** The first messages, for a command that attached and cannot see this JVM's standard error. */
  synchronized List<String> kept() {
    return List.copyOf(kept);
  }

  synchronized void keep(List<String> lines) {
    kept.addAll(lines.subList(0, Math.min(lines.size(), MAX_KEPT - kept.size())));
  }

  static void print(String text) {
    try {
      STANDARD_ERROR.write(text.getBytes(UTF_8));
    } catch (IOException closed) {
      // Nobody is listening.
    }
  }
}

package io.foreread.agent.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.sun.tools.attach.AttachNotSupportedException;
import com.sun.tools.attach.VirtualMachine;
import com.sun.tools.attach.VirtualMachineDescriptor;
import io.foreread.agent.Startup;
import io.foreread.disks.store.PrivateFiles;
import io.foreread.launch.PrivateLoader;
import java.io.File;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import net.bytebuddy.agent.ByteBuddyAgent;

/** Another JVM on this machine, and the exchange with its {@link Startup}. */
final class TargetJvm {
  /** JDK 17 drops the connection if the jar's path and the options together are longer. */
  private static final int MAX_ARGUMENT_BYTES = 1024;

  private static final int SIGQUIT = 3;

  private TargetJvm() {}

  static int list() throws IOException {
    requireAttachApi();
    String self = Long.toString(ProcessHandle.current().pid());
    List<VirtualMachineDescriptor> others =
        VirtualMachine.list().stream().filter(jvm -> !jvm.id().equals(self)).toList();
    for (VirtualMachineDescriptor jvm : others) {
      System.out.printf("%s\t%.100s%n", jvm.id(), jvm.displayName());
    }
    if (others.isEmpty()) {
      Failures.warn("no other JVM of this user is running");
    }
    return 0;
  }

  /**
   * Sends options or {@link Startup#DETACH}, prints the messages, and tells whether it was done.
   */
  static boolean ask(long pid, String request) throws IOException {
    List<String> reply = exchange(pid, request);
    reply.subList(1, reply.size()).forEach(Failures::warn);
    return reply.get(0).equals(Startup.DONE);
  }

  /** The state folder of the agent that runs in a JVM, or that has last run there. */
  static String stateOf(long pid) throws IOException {
    List<String> reply = exchange(pid, Startup.STATE);
    if (!reply.get(0).equals(Startup.DONE)) {
      throw new IOException("no agent has run in process " + pid);
    }
    return reply.get(1);
  }

  /** Returns the outcome and the messages. */
  private static List<String> exchange(long pid, String request) throws IOException {
    requireAttachApi();
    requireListeningJvm(pid);
    File jar = ((PrivateLoader) requireNonNull(TargetJvm.class.getClassLoader())).jar();
    String token = Startup.REQUEST + Long.toHexString(System.nanoTime());
    String argument = token + ":" + request;
    if ((jar + "=" + argument).getBytes(UTF_8).length > MAX_ARGUMENT_BYTES) {
      throw new IllegalArgumentException(
          "the options are too long to attach with; put them in a file, and name it with config=");
    }
    List<String> reply;
    try {
      var provider = ByteBuddyAgent.AttachmentProvider.ForModularizedVm.INSTANCE;
      ByteBuddyAgent.attach(jar, Long.toString(pid), argument, provider);
      reply = replyOf(pid).lines().toList();
    } catch (IllegalStateException | AttachNotSupportedException e) {
      Throwable cause = e;
      while (cause.getCause() != null) {
        cause = cause.getCause();
      }
      throw new IOException("cannot attach to " + pid + ": " + PrivateFiles.causeOf(cause), e);
    }
    if (reply.size() < 2 || !reply.get(0).equals(token)) {
      throw new IOException("JVM " + pid + " did not answer; its standard error says why");
    }
    return reply.subList(1, reply.size());
  }

  private static String replyOf(long pid) throws IOException, AttachNotSupportedException {
    VirtualMachine jvm = VirtualMachine.attach(Long.toString(pid));
    try {
      return jvm.getSystemProperties().getProperty(Startup.REPLY, "");
    } finally {
      jvm.detach();
    }
  }

  /** Attaching sends SIGQUIT, which would end any process that does not expect it. */
  private static void requireListeningJvm(long pid) throws IOException {
    Path process = Path.of("/proc/" + pid);
    try {
      List<String> status =
          Files.readAllLines(process.resolve("status"), StandardCharsets.ISO_8859_1);
      if (!field(status, "Tgid").equals(Long.toString(pid)) || !RunningAgents.isJvm(process)) {
        throw new IOException("process " + pid + " is not a JVM");
      }
      boolean listening =
          Files.exists(process.resolve("root/tmp/.java_pid" + field(status, "NSpid")));
      if (!listening
          && (Long.parseUnsignedLong(field(status, "SigCgt"), 16) >> (SIGQUIT - 1) & 1) == 0) {
        throw new IOException("JVM " + pid + " is not ready for an attach");
      }
    } catch (NoSuchFileException e) {
      throw new IOException("there is no process " + pid, e);
    } catch (AccessDeniedException e) {
      throw new IOException(
          "process " + pid + " belongs to another user; run this as that user", e);
    }
  }

  /** The last word of a line of the kernel's status file. */
  private static String field(List<String> status, String name) {
    Stream<String> lines = status.stream().filter(line -> line.startsWith(name + ":"));
    return lines.map(line -> line.substring(line.lastIndexOf('\t') + 1)).findFirst().orElse("0");
  }

  private static void requireAttachApi() throws IOException {
    if (ModuleLayer.boot().findModule("jdk.attach").isEmpty()) {
      throw new IOException("this Java has no jdk.attach module; run the command with a JDK");
    }
  }
}

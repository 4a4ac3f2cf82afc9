package io.foreread.testing;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.File;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.TimeUnit;

/**
 * Runs a script on Linux's own NFS or SMB client, in an emulated machine that has no network
 * device. {@code src/test/guest} builds and starts it, and says what the script finds there.
 */
public final class Guest {
  private static final Path BUILT = Path.of("target", "guest").toAbsolutePath();
  private static final long TIMEOUT_MINUTES = 15;

  /** A server and the kernel's client for it. */
  public enum Storage {
    NFS3,
    NFS4,
    SMB
  }

  private Guest() {}

  /**
   * Returns the output of a script that must succeed. It starts in a folder with {@code
   * foreread.jar}, and has the command {@code jvm}, which runs the tests' programs. What it puts in
   * {@code /job} ends up in {@code job}.
   */
  public static List<String> run(Storage storage, Path job, String script) throws Exception {
    assumeTrue(Fixtures.succeeds("qemu-system-x86_64", "-version"), "needs QEMU");
    execute(job.resolve("build"), List.of("src/test/guest/build", BUILT.toString()));

    // The guest's clock jumps while it waits for this machine, so what it needs is read beforehand.
    Files.writeString(
        job.resolve("script"),
        """
        mkdir /run/work && cd /run/work
        cp -r %s %s .
        cat %s/lib/modules %s/lib/server/* > /dev/null
        echo 'exec %s -Xmx128m -XX:+UseSerialGC -XX:TieredStopAtLevel=1 -XX:+UnlockDiagnosticVMOptions -XX:-BytecodeVerificationRemote -cp /run/work/test-classes "$@"' > /usr/bin/jvm
        chmod +x /usr/bin/jvm
        """
                .formatted(
                    Jvm.JAR,
                    Jvm.JAR.resolveSibling("test-classes"),
                    System.getProperty("java.home"),
                    System.getProperty("java.home"),
                    Jvm.JAVA)
            + script);
    execute(job.resolve("console"), qemu(storage, job));

    assertThat(job.resolve("exit"))
        .as("the guest's console: %s", Files.readString(job.resolve("console"), ISO_8859_1))
        .exists();
    List<String> output = Files.readAllLines(job.resolve("output"));
    assertThat(job.resolve("exit")).as("after: %s", output).hasContent("0");
    return output;
  }

  private static List<String> qemu(Storage storage, Path job) {
    // The guest's clock is virtual, so it can yield the processors to tests that time real reads.
    var command =
        new ArrayList<>(
            List.of(
                "nice",
                "-n",
                "10",
                "qemu-system-x86_64",
                "-nodefaults",
                "-nic",
                "none",
                "-display",
                "none",
                "-serial",
                "stdio",
                "-no-reboot"));
    // Its time passes by the instruction and not while it idles, so a busy host changes no timing.
    command.addAll(
        List.of(
            "-accel",
            "tcg",
            "-icount",
            "shift=0,sleep=off",
            "-cpu",
            "Nehalem,+rdrand",
            "-m",
            "2G"));
    command.addAll(List.of("-kernel", BUILT + "/kernel", "-initrd", BUILT + "/initramfs"));
    command.addAll(
        List.of(
            "-append",
            "console=ttyS0 quiet panic=-1 mitigations=off cryptomgr.notests tsc=reliable storage="
                + storage.name().toLowerCase(Locale.ROOT)));
    Map.of(
            "host",
            "/,readonly=on",
            "packages",
            BUILT + "/packages,readonly=on",
            "job",
            job.toString())
        .forEach(
            (tag, path) ->
                command.addAll(
                    List.of(
                        "-virtfs",
                        "local,security_model=none,multidevs=remap,mount_tag="
                            + tag
                            + ",path="
                            + path)));
    return command;
  }

  private static void execute(Path log, List<String> command) throws Exception {
    Process process =
        new ProcessBuilder(command)
            .redirectInput(new File("/dev/null"))
            .redirectErrorStream(true)
            .redirectOutput(log.toFile())
            .start();
    try {
      boolean succeeded =
          process.waitFor(TIMEOUT_MINUTES, TimeUnit.MINUTES) && process.exitValue() == 0;
      assertThat(succeeded)
          .as("%s succeeds: %s", command.get(0), Files.readString(log, ISO_8859_1))
          .isTrue();
    } finally {
      process.destroyForcibly();
    }
  }
}

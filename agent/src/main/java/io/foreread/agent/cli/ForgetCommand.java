package io.foreread.agent.cli;

import io.foreread.agent.Startup;
import io.foreread.agent.host.Machine;
import io.foreread.cache.TableKeeper;
import io.foreread.disks.store.PrivateFiles;
import io.foreread.predictor.table.SuccessorTable;
import java.io.IOException;
import java.nio.file.Path;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(
    name = "forget",
    description =
        "Forget what has been measured of mounts, so that they are measured anew. What was learned of files stays.")
final class ForgetCommand implements Callable<Integer> {
  @Parameters(index = "0", paramLabel = Target.LABEL, description = Target.HELP)
  String program = "";

  @Parameters(
      index = "1",
      arity = "0..1",
      paramLabel = "MOUNT",
      description = "A mount point (default: all)")
  @Nullable Path mount;

  @Override
  public Integer call() throws IOException {
    String point = mount == null ? null : mount.toAbsolutePath().normalize().toString();
    var target = new Target(program);
    if (!target.isProcessId() && !target.hasAgent()) {
      forgetIn(TableFiles.resolve(Path.of(program)), point);
    } else if (!TargetJvm.ask(target.pid(), Startup.FORGET + (point == null ? "" : point))) {
      return Failures.FAILED;
    }
    System.out.println(
        "Forgot what had been measured of " + (point == null ? "all mounts" : point) + ".");
    return 0;
  }

  private static void forgetIn(Path file, @Nullable String point) throws IOException {
    SuccessorTable table = TableFiles.load(file);
    if (!table.measurements().forgetMounts(point).isEmpty()) {
      TableKeeper.write(table, file, new PrivateFiles(Machine.user()));
    } else if (point != null) {
      throw new IOException("nothing has been measured of " + point + "; status names the mounts");
    }
  }
}

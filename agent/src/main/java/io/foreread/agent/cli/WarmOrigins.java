package io.foreread.agent.cli;

import static java.util.Objects.requireNonNull;

import io.foreread.agent.LiveHost;
import io.foreread.agent.host.HeapRoom;
import io.foreread.agent.host.LinuxOrigins;
import io.foreread.agent.host.Machine;
import io.foreread.agent.host.OwnProcess;
import io.foreread.agent.host.ProcFiles;
import io.foreread.agent.host.Scope;
import io.foreread.agent.host.UntrackedMappings;
import io.foreread.agent.install.Hooks;
import io.foreread.agent.jdk.DescriptorRoom;
import io.foreread.agent.jdk.IsolatedTable;
import io.foreread.agent.jdk.UnsupportedJdkException;
import io.foreread.cache.file.Backing;
import io.foreread.cache.file.Stamp;
import io.foreread.cache.file.StampTrust;
import io.foreread.launch.CommandAgent;
import io.foreread.launch.PrivateLoader;
import java.io.IOException;
import java.lang.instrument.Instrumentation;
import org.jspecify.annotations.Nullable;

/**
 * The file systems as {@code warm} sees them. It opens each file anew, so it takes the attributes
 * as they come.
 */
final class WarmOrigins extends LinuxOrigins {
  private WarmOrigins(Scope scope, OwnProcess process, @Nullable String volume) {
    super(scope, process, volume, Failures::warn);
  }

  static WarmOrigins of(Scope scope, LiveHost host, @Nullable String volume) throws IOException {
    Instrumentation instrumentation = CommandAgent.instrumentation;
    if (instrumentation == null) {
      throw new IOException(
          "run this command with java -jar, on a Java that has the module java.instrument");
    }
    try {
      Hooks.install(
          instrumentation, (PrivateLoader) requireNonNull(WarmOrigins.class.getClassLoader()));
    } catch (UnsupportedJdkException e) {
      throw new IOException("this Java is not supported: " + e.getMessage(), e);
    }
    var proc = new ProcFiles();
    var table = new IsolatedTable(host.calls(), host.scheduler(), () -> 0, () -> false, false);
    table.shareProcessTable();
    var room = new DescriptorRoom(Machine.descriptors());
    return new WarmOrigins(
        scope,
        new OwnProcess(
            proc, host.calls(), table, room, new HeapRoom(), new UntrackedMappings(proc)),
        volume);
  }

  /** The command has resolved all links in the patterns at its start. */
  @Override
  public void followLinks(String path, @Nullable String name) {}

  @Override
  public Backing backingOf(String path, Stamp file) {
    Backing found = super.backingOf(path, file);
    return new Backing(
        found.kind(),
        found.keepsOldVersions(),
        found.store(),
        StampTrust.FULL,
        found.cachesAttributes());
  }

  @Override
  public StampTrust trustOf(String path, Stamp file) {
    return StampTrust.FULL;
  }
}

package io.foreread.agent.cli;

import static java.util.Objects.requireNonNull;

import io.foreread.agent.LiveHost;
import io.foreread.agent.host.Machine;
import io.foreread.agent.host.ObjectOrigins;
import io.foreread.agent.host.OwnProcess;
import io.foreread.agent.host.ProcFiles;
import io.foreread.agent.host.Scope;
import io.foreread.agent.install.Hooks;
import io.foreread.agent.jdk.DescriptorBudget;
import io.foreread.agent.jdk.IsolatedTable;
import io.foreread.agent.jdk.UnsupportedJdkException;
import io.foreread.cache.file.AttributeTrust;
import io.foreread.cache.file.Backing;
import io.foreread.cache.file.FileAttributes;
import io.foreread.cache.file.Mount;
import io.foreread.cache.file.Volume;
import io.foreread.launch.CommandAgent;
import io.foreread.launch.PrivateLoader;
import java.io.IOException;
import java.lang.instrument.Instrumentation;
import org.jspecify.annotations.Nullable;

/**
 * The file systems as {@code warm} sees them. It opens each file anew, so it takes the attributes
 * as they come.
 */
final class WarmOrigins extends ObjectOrigins {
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
    var table = new IsolatedTable(host.calls, host.executor, () -> 0, copied -> false, false);
    table.shareProcessTable();
    var room = new DescriptorBudget(Machine.descriptors());
    return new WarmOrigins(scope, new OwnProcess(proc, table, room), volume);
  }

  /** The command has resolved all links in the patterns at its start. */
  @Override
  public void followLinks(String path, @Nullable String name) {}

  @Override
  public Backing backingOf(String path, FileAttributes file) {
    Backing found = super.backingOf(path, file);
    boolean caches = found.cachesAttributes();
    return new Backing(
        found.kind(), found.keepsOldVersions(), found.store(), AttributeTrust.FULL, caches);
  }

  @Override
  public AttributeTrust trustOf(String path, FileAttributes file) {
    return AttributeTrust.FULL;
  }

  /** Nothing is locked here, and what s3fs prefetches does not reach the directories. */
  @Override
  public Mount mountOf(String path) {
    Mount found = super.mountOf(path);
    Volume.Client client =
        found.client() == Volume.Client.PREFETCHING ? Volume.Client.ORDINARY : found.client();
    return new Mount(
        found.device(), found.kind(), found.point(), found.type(), client, false, true);
  }
}

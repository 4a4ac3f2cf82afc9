package io.foreread.agent;

import io.foreread.agent.host.Machine;
import io.foreread.agent.jdk.AgentThread;
import io.foreread.agent.jdk.KillSwitch;
import io.foreread.disks.queue.ThreadScheduler;
import io.foreread.disks.store.LocalStoreFile;
import io.foreread.disks.store.PrivateFiles;
import io.foreread.disks.store.ResidentReads;
import io.foreread.disks.store.StoreFile;
import java.io.IOException;
import java.nio.file.Path;
import java.util.concurrent.ThreadFactory;
import java.util.function.Consumer;
import java.util.function.IntSupplier;
import org.jspecify.annotations.Nullable;

/** Real threads, memory and files for a cache. */
public final class LiveHost implements ThreadFactory, StoreFile.Opener, Consumer<Throwable> {

  private final ResidentReads.@Nullable Calls residentCalls;
  private final PrivateFiles files;
  private final ThreadScheduler scheduler;

  /** Without {@code residentCalls}, only workers read the cache directories. */
  public LiveHost(
      PrivateFiles files, ResidentReads.@Nullable Calls residentCalls, IntSupplier threadBudget) {
    // They need a mapping of each directory's file.
    this.residentCalls = Machine.addressSpace() == Machine.UNLIMITED ? residentCalls : null;
    this.files = files;
    this.scheduler = new ThreadScheduler(threadBudget, this, this);
  }

  /** For one of the jar's commands, which has its process to itself. */
  public static LiveHost forCommand(PrivateFiles files) {
    return new LiveHost(files, null, () -> ThreadScheduler.MAX_THREADS);
  }

  public ThreadScheduler scheduler() {
    return scheduler;
  }

  @Override
  public Thread newThread(Runnable worker) {
    return AgentThread.of("io", worker);
  }

  @Override
  public StoreFile open(Path directory) throws IOException {
    return LocalStoreFile.open(directory, files, residentCalls);
  }

  @Override
  public void accept(Throwable inWorker) {
    KillSwitch.trip(inWorker);
  }
}

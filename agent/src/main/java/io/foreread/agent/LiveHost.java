package io.foreread.agent;

import io.foreread.agent.host.Machine;
import io.foreread.agent.jdk.AgentThread;
import io.foreread.agent.jdk.KillSwitch;
import io.foreread.disks.queue.ThreadScheduler;
import io.foreread.disks.store.LocalStoreFile;
import io.foreread.disks.store.PrivateFiles;
import io.foreread.disks.store.StoreFile;
import java.io.IOException;
import java.nio.file.Path;
import java.util.concurrent.ThreadFactory;
import java.util.function.Consumer;

/** Real threads, memory and files for a cache. */
public final class LiveHost implements ThreadFactory, StoreFile.Opener, Consumer<Throwable> {

  /** With fewer, prefetching would hardly overlap anything. */
  private static final int FEWEST_THREADS = 8;

  private final boolean mayMap = Machine.addressSpace() == Machine.UNLIMITED;
  private final PrivateFiles files;
  private final ThreadScheduler scheduler;

  public LiveHost(PrivateFiles files) {
    this.files = files;
    // Where threads are rationed, the program keeps three in four.
    long threads = Math.min(ThreadScheduler.MAX_THREADS, Machine.threads() / 4);
    this.scheduler = new ThreadScheduler((int) Math.max(FEWEST_THREADS, threads), this, this);
  }

  public ThreadScheduler scheduler() {
    return scheduler;
  }

  @Override
  public Thread newThread(Runnable worker) {
    return new AgentThread("io", worker);
  }

  @Override
  public StoreFile open(Path directory) throws IOException {
    return LocalStoreFile.open(directory, files, mayMap);
  }

  @Override
  public void accept(Throwable inWorker) {
    KillSwitch.trip(inWorker);
  }
}

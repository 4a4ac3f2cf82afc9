package io.foreread.agent;

import io.foreread.agent.jdk.AgentThread;
import io.foreread.agent.jdk.CachedPageReads;
import io.foreread.agent.jdk.KillSwitch;
import io.foreread.agent.jdk.SystemCalls;
import io.foreread.disks.device.PooledExecutor;
import io.foreread.disks.store.LocalStoreFile;
import io.foreread.disks.store.NonBlockingReads;
import io.foreread.disks.store.PrivateFiles;
import io.foreread.disks.store.StoreFile;
import java.io.IOException;
import java.nio.file.Path;
import java.util.concurrent.ThreadFactory;
import java.util.function.Consumer;
import java.util.function.IntSupplier;

/** Real threads, memory and files for a cache. */
public final class LiveHost implements ThreadFactory, StoreFile.Opener, Consumer<Throwable> {

  private final PrivateFiles files;
  public final PooledExecutor executor;
  public final SystemCalls calls;
  private final NonBlockingReads nonBlocking;

  /** Without the {@code hooked} JDK, only workers read the cache directories. */
  public LiveHost(PrivateFiles files, IntSupplier threadBudget) {
    this.files = files;
    this.executor = new PooledExecutor(threadBudget, this, this);
    this.calls = new SystemCalls(executor);
    this.nonBlocking = new CachedPageReads(calls);
  }

  @Override
  public Thread newThread(Runnable worker) {
    return AgentThread.of("io", worker);
  }

  @Override
  public StoreFile open(Path directory) throws IOException {
    return LocalStoreFile.open(directory, files, nonBlocking);
  }

  @Override
  public void accept(Throwable inWorker) {
    KillSwitch.trip(inWorker);
  }
}

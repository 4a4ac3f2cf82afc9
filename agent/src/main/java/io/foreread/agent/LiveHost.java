package io.foreread.agent;

import io.foreread.agent.hooks.AgentThread;
import io.foreread.agent.hooks.Fuse;
import io.foreread.disks.LocalStoreFile;
import io.foreread.disks.PrivateFiles;
import io.foreread.disks.StoreFile;
import io.foreread.disks.ThreadScheduler;
import java.io.IOException;
import java.nio.file.Path;
import java.util.concurrent.ThreadFactory;
import java.util.function.Consumer;

/** Real threads, memory and files for a cache. */
public final class LiveHost implements ThreadFactory, StoreFile.Opener, Consumer<Throwable> {
  private final PrivateFiles files;
  private final ThreadScheduler scheduler;

  public LiveHost(PrivateFiles files) {
    this.files = files;
    this.scheduler = new ThreadScheduler(this, this);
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
    return LocalStoreFile.open(directory, files);
  }

  @Override
  public void accept(Throwable inWorker) {
    Fuse.blow(inWorker);
  }
}

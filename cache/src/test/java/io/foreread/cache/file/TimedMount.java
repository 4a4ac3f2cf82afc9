package io.foreread.cache.file;

import io.foreread.cache.Rig;
import io.foreread.cache.base.CacheSettings;
import io.foreread.disks.device.SeededExecutor;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/** A FUSE mount of one file, on a virtual clock, that counts how often a reader sleeps. */
final class TimedMount implements Origins {
  private static final FileAttributes FILE = new FileAttributes(0, 1, 160 << 20, 1, 1, 1);

  final SeededExecutor clock = new SeededExecutor(1);
  int descriptors;
  boolean countsSwitches = true;

  /** Whether the daemon takes the processor and answers before the reader has gone to sleep. */
  boolean daemonPreempts;

  /** So many reads after the first lose their processor. */
  int preemptedReads;

  private final boolean opensDropPages;
  private final Set<Long> cached = new HashSet<>();
  private int reads;
  private long sleeps;
  private long preemptions;

  TimedMount(boolean opensDropPages) {
    this.opensDropPages = opensDropPages;
  }

  /** Opens the file as the program would, and has its mount probed. */
  Volume probed() {
    FileTable files =
        Rig.emptyFileTable(Rig.settings(64, CacheSettings.NEVER, List.of()), clock, this);
    FileHandle handle = files.open(FILE, open("/data/file"), true);
    handle.file.openedThrough(handle.descriptor);
    files.admit(handle, 1);
    files.classify(handle.file);
    new MountProbe(this, new OwnFiles(files), () -> {}).probeOpens(handle.file);
    return handle.file.volume;
  }

  @Override
  public AttributeTrust trustOf(String path, FileAttributes file) {
    return new AttributeTrust(AttributeTrust.Level.IF_OPENS_KEEP_PAGES, "mount");
  }

  @Override
  public OwnDescriptor open(String path) {
    if (opensDropPages) {
      cached.clear();
    }
    descriptors++;
    sleeps++;
    return new Handle();
  }

  @Override
  public Switches switches() {
    return countsSwitches ? new Switches(sleeps, preemptions) : new Switches(0, 0);
  }

  @Override
  public boolean includes(String path) {
    return true;
  }

  @Override
  public Mount mountOf(String path) {
    return Mount.LOCAL;
  }

  @Override
  public FileAttributes attributesOf(String path) {
    return FILE;
  }

  @Override
  public boolean isMapped(FileAttributes file) {
    return false;
  }

  private final class Handle implements OwnDescriptor {
    @Override
    public int read(ByteBuffer into, long position) {
      boolean preempted = reads > 0 && reads <= preemptedReads;
      reads++;
      boolean missed = cached.add(position);
      sleeps += missed && !daemonPreempts ? 1 : 0;
      preemptions += preempted || (missed && daemonPreempts) ? 1 : 0;
      clock.pass(Duration.ofMillis((missed ? 2 : 0) + (preempted ? 5 : 0)));
      return into.remaining();
    }

    @Override
    public String path() {
      return "/data/file";
    }

    @Override
    public FileAttributes attributes() {
      return FILE;
    }

    @Override
    public boolean hasAttributes(FileAttributes attributes) {
      return FILE.equals(attributes);
    }

    @Override
    public void close() {
      descriptors--;
    }
  }
}

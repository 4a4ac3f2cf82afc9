package io.foreread.cache.names;

import static java.util.Objects.requireNonNull;

import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.base.Controls;
import io.foreread.cache.base.Costs;
import io.foreread.cache.base.Counters;
import io.foreread.cache.base.NameUse;
import io.foreread.cache.file.AccessPolicy;
import io.foreread.cache.file.FileTable;
import io.foreread.cache.file.Names;
import io.foreread.cache.file.Origins;
import io.foreread.cache.file.OwnFiles;
import io.foreread.cache.file.Patience;
import io.foreread.cache.file.Volume;
import io.foreread.cache.plan.Bookkeeper;
import io.foreread.cache.plan.Targets;
import io.foreread.predictor.table.SuccessorTable;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Turns what the program does with names into look-ups, listings and opens ahead of it. One worker
 * at a time runs it.
 */
public final class NamePlanner {
  private static final int MAX_FOLDERS = 8192;

  /** A link on the way may be pointed elsewhere. */
  private static final long RESOLVED_NANOS = 5_000_000_000L;

  /** What a call that did not stall is taken to have cost. */
  private static final long QUICK_NANOS = 10_000;

  /**
   * A folder as the program spells it: its real path, if it has one, and its mount, if that is of
   * use.
   */
  private record Folder(@Nullable String path, @Nullable Volume volume, long resolvedAt) {}

  private final class MountPlanner implements Predicate<String> {
    final NameCache cache;
    final LearnedNames learned;
    final Walk lookUps;
    final Walk opens;

    MountPlanner(Volume volume) {
      cache = new NameCache(volume, tools, origins, counters);
      learned = new LearnedNames(cache, table);
      lookUps = new Walk(NameUse.LOOK_UP, cache, this);
      opens = new Walk(NameUse.OPEN, cache, this);
    }

    /** Whether the program has listed a folder. */
    @Override
    public boolean test(String folder) {
      return listed.contains(folder);
    }
  }

  private final NameJob.Tools tools;
  private final Origins origins;
  private final FileTable files;
  private final SuccessorTable table;
  private final Counters counters;
  private final Controls controls;

  /** The program's threads read it too. */
  private final Map<String, Folder> folders = new ConcurrentHashMap<>();

  private final Set<String> listed = new LinkedHashSet<>();

  /** Bounded as the volumes are. */
  private final Map<Volume, MountPlanner> mounts = new HashMap<>();

  public NamePlanner(
      CacheSettings settings,
      Origins origins,
      FileTable files,
      OwnFiles ownFiles,
      AccessPolicy policy,
      Listings listings,
      Targets targets,
      SuccessorTable table,
      Bookkeeper books,
      Consumer<NameJob> ended) {
    this.tools =
        new NameJob.Tools(
            requireNonNull(origins.names()),
            listings,
            policy,
            ownFiles,
            targets,
            books.scheduler(),
            settings.blockSize(),
            ended);
    this.origins = origins;
    this.files = files;
    this.table = table;
    this.counters = books.counters();
    this.controls = settings.controls();
  }

  private boolean prefetches() {
    return controls.prefetch && controls.names;
  }

  /**
   * An absolute name with its folder's links resolved, as far as they are known. Any thread may
   * ask.
   */
  String knownPathOf(String name) {
    Folder folder = folders.get(Names.folderOf(name));
    return folder == null || folder.path == null
        ? name
        : Listings.pathOf(folder.path, Listings.nameOf(name));
  }

  void take(Sighting sighting, String name) {
    String own = Listings.nameOf(name);
    boolean whole =
        sighting.use() == NameUse.LIST || own.isEmpty() || own.equals(".") || own.equals("..");
    Folder folder = folderOf(whole ? name : Names.folderOf(name));
    if (folder.path == null || folder.volume == null) {
      return;
    }
    String path = whole ? folder.path : Listings.pathOf(folder.path, own);
    if (!origins.includes(path) && !tools.names().mayHoldIncluded(path)) {
      if (sighting.event() == Sighting.Event.WAITED) {
        counters.costs.add(
            new Costs.Cost(
                path, Costs.Handling.EXCLUDED, sighting.other() - sighting.one(), 0, 0, false));
      }
      return;
    }
    MountPlanner mount = mounts.get(folder.volume);
    if (mount == null) {
      mount = new MountPlanner(folder.volume);
      mounts.put(folder.volume, mount);
    }
    take(sighting, mount, mount.cache.nameOf(path));
  }

  private void take(Sighting sighting, MountPlanner mount, Name name) {
    NameCache cache = mount.cache;
    NameUse use = sighting.use();
    if (sighting.event() == Sighting.Event.WAITED) {
      cache.waited(name, use, sighting.one(), sighting.other());
    } else if (sighting.event() == Sighting.Event.HANDED_OVER) {
      cache.spared(name);
    } else if (sighting.event() == Sighting.Event.CLOSED) {
      cache.habits.read(name, new Habits.Ends(sighting.one(), sighting.other()));
    } else {
      if (use == NameUse.LIST && listed.add(name.path) && listed.size() > MAX_FOLDERS) {
        listed.remove(listed.iterator().next());
      }
      cache.slowness.observe(QUICK_NANOS, 0, 0);
      cache.used(name, use, sighting.one());
      if (prefetches() && cache.slowness.isEngaged()) {
        mount.learned.touched(name, use, sighting.thread());
        if (use != NameUse.LIST) {
          (use == NameUse.OPEN ? mount.opens : mount.lookUps).touched(name, sighting.thread());
        }
      }
    }
  }

  /** Only what the program has just looked up itself is resolved, so the kernel knows it. */
  private Folder folderOf(String spelled) {
    long now = tools.scheduler().nanoTime();
    Folder folder = folders.get(spelled);
    if (folder == null || now - folder.resolvedAt > RESOLVED_NANOS) {
      String path = prefetches() ? resolve(spelled) : spelled;
      folder = new Folder(path, path == null ? null : files.volumeAt(path), now);
      if (folders.size() >= MAX_FOLDERS) {
        folders.clear();
      }
      folders.put(spelled, folder);
    }
    return folder;
  }

  /**
   * On another worker, since this one plans for every mount and the program's own call may be
   * hanging.
   */
  private @Nullable String resolve(String spelled) {
    var errand =
        new Patience.Errand() {
          @Nullable String path;

          @Override
          public void transfer() {
            path = tools.names().resolve(spelled);
          }
        };
    Volume volume = files.volumeAt(spelled);
    return volume != null && volume.patience.run(errand) ? errand.path : null;
  }

  void ended(NameJob job) {
    requireNonNull(mounts.get(job.volume)).cache.ended(job, tools.scheduler().nanoTime());
  }

  void plan() {
    for (MountPlanner mount : mounts.values()) {
      if (mount.cache.beginRound(tools.scheduler().nanoTime()) && prefetches()) {
        mount.learned.plan();
        mount.opens.plan();
        mount.lookUps.plan();
      }
    }
  }
}

package io.foreread.agent.sample;

import static java.util.Objects.requireNonNull;

import io.foreread.agent.jdk.OwnFile;
import io.foreread.cache.KernelReads;
import io.foreread.cache.OpenFile;
import io.foreread.cache.ReadCache;
import io.foreread.cache.file.Stamp;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** The included files that this process has mapped, by whatever means, as the kernel lists them. */
final class MappedFiles {
  /** More than a search node keeps open. The rest are left alone. */
  private static final int MAX_FILES = 8192;

  private static final String JDK_HOME = System.getProperty("java.home", "/usr") + "/";

  /** A mapped file, with the cache's side of it and how far the sampler has got in it. */
  static final class Entry {
    final MappedFile file;
    final OpenFile handle;
    final KernelReads reads;

    /** Where to look next, and where the latest run of touched windows ended, or -1. */
    int region;

    long address;
    long frontier = -1;

    /** Its probes that may still be made, to find out whether it is slow. */
    int probesLeft = 4;

    Entry(MappedFile file, OpenFile handle, KernelReads reads) {
      this.file = file;
      this.handle = handle;
      this.reads = reads;
    }
  }

  private final ReadCache cache;
  private final Predicate<String> included;

  /** By inode and path; null for a file that is of no use. */
  private Map<String, @Nullable Entry> known = new HashMap<>();

  private List<Entry> entries = List.of();
  private @Nullable String largestExcluded;

  MappedFiles(ReadCache cache, Predicate<String> included) {
    this.cache = cache;
    this.included = included;
  }

  /** Null if there is none but the JDK's own. */
  @Nullable String largestExcluded() {
    return largestExcluded;
  }

  List<Entry> entries() {
    return entries;
  }

  /** Takes in the lines of {@code /proc/self/maps}. */
  void update(List<String> lines) {
    var regions = new LinkedHashMap<String, List<MappedFile.Region>>();
    var programs = new HashSet<String>();
    for (String line : lines) {
      // 7f00-7f80 r--s 00000000 fe:00 1234 /data/file
      int permissions = line.indexOf(' ') + 1;
      int path = line.indexOf('/');
      if (path > 0
          && line.charAt(permissions) == 'r'
          && !line.endsWith(" (deleted)")
          && regions.size() < MAX_FILES) {
        int dash = line.indexOf('-');
        int device = line.indexOf(' ', permissions + 5) + 1;
        String key =
            line.substring(line.indexOf(' ', device) + 1, path).strip() + line.substring(path);
        if (line.charAt(permissions + 2) == 'x') {
          programs.add(key);
        }
        regions.putIfAbsent(key, new ArrayList<>(1));
        requireNonNull(regions.get(key))
            .add(
                new MappedFile.Region(
                    Long.parseUnsignedLong(line, 0, dash, 16),
                    Long.parseUnsignedLong(line, dash + 1, permissions - 1, 16),
                    Long.parseUnsignedLong(line, permissions + 5, device - 1, 16)));
      }
    }
    regions.keySet().removeAll(programs);
    var now = new HashMap<String, @Nullable Entry>();
    var usable = new ArrayList<Entry>();
    largestExcluded = null;
    long largest = 0;
    for (var mapped : regions.entrySet()) {
      Entry entry =
          known.containsKey(mapped.getKey())
              ? known.remove(mapped.getKey())
              : open(mapped.getKey());
      now.put(mapped.getKey(), entry);
      if (entry != null) {
        entry.file.regions = mapped.getValue();
        usable.add(entry);
        continue;
      }
      String path = mapped.getKey().substring(mapped.getKey().indexOf('/'));
      MappedFile.Region region = mapped.getValue().get(0);
      if (region.end() - region.start() > largest
          && !included.test(path)
          && !path.startsWith(JDK_HOME)
          && !path.startsWith("/usr/")
          && !path.contains("hsperfdata")
          && !path.endsWith(".foreread")) {
        largest = region.end() - region.start();
        largestExcluded = path;
      }
    }
    for (Entry gone : known.values()) {
      if (gone != null) {
        gone.file.regions = List.of();
        gone.handle.close();
      }
    }
    known = now;
    entries = usable;
  }

  private @Nullable Entry open(String key) {
    String path = key.substring(key.indexOf('/'));
    Stamp stamp;
    try {
      stamp = included.test(path) ? OwnFile.stampOf(Path.of(path)) : null;
    } catch (InvalidPathException otherLocale) {
      return null;
    }
    if (stamp == null
        || stamp.size() == 0
        || !key.startsWith(Long.toUnsignedString(stamp.inode()) + "/")) {
      return null;
    }
    var file = new MappedFile(path, stamp);
    OpenFile handle = cache.open(stamp, file, true);
    KernelReads reads = handle.kernelReads();
    if (reads == null) {
      handle.close();
      return null;
    }
    return new Entry(file, handle, reads);
  }
}

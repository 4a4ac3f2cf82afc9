package io.foreread.agent.sample;

import static java.util.Objects.requireNonNull;

import io.foreread.agent.host.MapsLine;
import io.foreread.agent.host.OwnProcess;
import io.foreread.agent.host.ProcFiles;
import io.foreread.agent.jdk.RawPaths;
import io.foreread.agent.jdk.SystemCalls;
import io.foreread.cache.KernelReads;
import io.foreread.cache.OpenFile;
import io.foreread.cache.ReadCache;
import io.foreread.cache.file.FileAttributes;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** The included files that this process has mapped, by whatever means, as the kernel lists them. */
final class MappedFiles {
  /** More than a search node keeps open. The rest are left alone. */
  private static final int MAX_FILES = 8192;

  /** A mapped file, with the cache's side of it and how far the sampler has got in it. */
  static final class Entry {
    final MappedFile file;
    final OpenFile handle;
    final KernelReads reads;

    /** Where to look next, and where the latest run of touched windows ended, or -1. */
    int region;

    long address;
    long frontier = -1;

    Entry(MappedFile file, OpenFile handle, KernelReads reads) {
      this.file = file;
      this.handle = handle;
      this.reads = reads;
    }

    boolean isSlow() {
      return reads.isEngaged() && reads.missNanos() > 0;
    }
  }

  /** Addresses, and the file that they show. */
  record Place(Entry entry, MappedFile.Region region) {}

  private final ReadCache cache;
  private final Predicate<String> included;
  private final ProcFiles proc;
  private final SystemCalls calls;
  private final int mostFiles;

  /** By inode and path; null for a file that is of no use. */
  private Map<String, @Nullable Entry> known = new HashMap<>();

  List<Entry> entries = List.of();
  private final TreeMap<Long, Place> places = new TreeMap<>();

  MappedFiles(ReadCache cache, Predicate<String> included, OwnProcess process) {
    this.calls = process.calls;
    this.cache = cache;
    this.included = included;
    this.proc = process.files;
    this.mostFiles = Math.min(MAX_FILES, cache.settings.memory().closedFiles());
  }

  /** Null for an address of no such file, as of the last list. */
  @Nullable Place at(long address) {
    Map.Entry<Long, Place> below = places.floorEntry(address);
    return below != null && address < below.getValue().region.end() ? below.getValue() : null;
  }

  /** Asks the kernel again. {@code procFile} is for each new {@link MappedFile}. */
  void update() {
    Map<String, List<MappedFile.Region>> regions;
    try {
      regions = list();
    } catch (IOException askAgainLater) {
      return;
    }
    var now = new HashMap<String, @Nullable Entry>();
    var usable = new ArrayList<Entry>();
    for (var mapped : regions.entrySet()) {
      String key = mapped.getKey();
      if (known.containsKey(key)) {
        now.put(key, known.remove(key));
      } else {
        String path = key.substring(key.indexOf('/'));
        var found = new AtomicReference<@Nullable FileAttributes>();
        if (cache.runOnMountOf(path, () -> found.set(RawPaths.attributesOf(path)))) {
          now.put(key, open(key, path, found.get()));
        }
      }
      Entry entry = now.get(key);
      if (entry != null) {
        entry.file.regions = mapped.getValue();
        usable.add(entry);
      }
    }
    clear();
    known = now;
    entries = usable;
    for (Entry entry : usable) {
      for (MappedFile.Region region : entry.file.regions) {
        places.put(region.start(), new Place(entry, region));
      }
    }
  }

  void clear() {
    for (Entry gone : known.values()) {
      if (gone != null) {
        gone.file.regions = List.of();
        gone.handle.close();
      }
    }
    known.clear();
    places.clear();
    entries = List.of();
  }

  /** The regions of each included file that is no program. */
  private Map<String, List<MappedFile.Region>> list() throws IOException {
    var regions = new LinkedHashMap<String, List<MappedFile.Region>>();
    int count = 0;
    String program = "";

    try (ProcFiles.Lines lines = proc.open(MapsLine.SOURCE)) {
      for (String text;
          count < 2 * MAX_FILES && regions.size() < mostFiles && (text = lines.next()) != null; ) {
        MapsLine line = MapsLine.parse(text);

        if (line == null
            || !line.isReadable()
            || line.path().endsWith(" (deleted)")
            || line.path().equals(program)) {
          continue;
        }
        String key = Long.toUnsignedString(line.inode()) + line.path();
        if (line.isExecutable()) {
          // A library's regions lie side by side.
          program = line.path();
          regions.remove(key);

        } else if (included.test(line.path())) {
          regions.putIfAbsent(key, new ArrayList<>(1));
          requireNonNull(regions.get(key))
              .add(new MappedFile.Region(line.start(), line.end(), line.offset()));
          count++;
        }
      }
    }

    return regions;
  }

  private @Nullable Entry open(String key, String path, @Nullable FileAttributes attributes) {
    if (attributes == null
        || attributes.size() == 0
        || !key.startsWith(Long.toUnsignedString(attributes.inode()) + "/")) {
      return null;
    }
    var file = new MappedFile(path, attributes, calls);
    OpenFile handle = cache.open(attributes, file, true);
    KernelReads reads = handle.kernelReads();
    if (reads == null) {
      handle.close();
      return null;
    }
    return new Entry(file, handle, reads);
  }
}

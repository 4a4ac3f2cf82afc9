package io.foreread.copies.folder;

import io.foreread.disks.store.CopyLedger;
import io.foreread.disks.store.PrivateFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * The copies that a folder holds, and the space that they take. The folder's monitor and its lock
 * against other processes guard all changes.
 */
final class CopyIndex {
  static final int MAX_COPIES = 1 << 14;

  final Map<String, Copy> byName = new ConcurrentHashMap<>();
  private final Path folder;
  private final PrivateFiles files;
  private volatile CopyLedger ledger = new CopyLedger(-1, 0);

  CopyIndex(Path folder, PrivateFiles files) {
    this.folder = folder;
    this.files = files;
  }

  long bytes() {
    return ledger.bytes();
  }

  /**
   * Lists the folder, if the ledger shows that another process has changed it or the caller
   * insists.
   */
  void refresh(boolean anyway) throws IOException {
    CopyLedger found = CopyLedger.read(folder);
    if (!anyway && ledger.equals(found)) {
      return;
    }
    String[] listing = folder.toFile().list();
    if (listing == null) {
      throw new IOException(folder + " cannot be listed");
    }
    Pattern ofCopy = Pattern.compile("[0-9a-f]{32}\\.(data|sums)\\.foreread");
    Set<String> names =
        Stream.of(listing)
            .filter(ofCopy.asMatchPredicate())
            .map(file -> file.substring(0, file.indexOf('.')))
            .collect(Collectors.toSet());
    byName.values().stream().filter(copy -> !names.contains(copy.name)).forEach(this::forget);
    long bytes = 0;
    for (String name : names) {
      Copy copy = byName.getOrDefault(name, new Copy(folder, name));
      if (!copy.isDropped() && !copy.isWhole()) {
        reread(copy);
      }
      if (byName.size() < MAX_COPIES) {
        byName.put(name, copy);
      }
      bytes += copy.footprint;
    }
    ledger = new CopyLedger(found == null ? 0 : found.serial(), bytes);
    if (!ledger.equals(found)) {
      count(0);
    }
  }

  /** A copy without a usable record is dropped, and its files count until they are removed. */
  void reread(Copy copy) throws IOException {
    CopyRecord record = null;
    try {
      record = CopyRecord.read(copy.recordFile);
    } catch (CopyRecord.Newer e) {
      copy.ofLaterRelease = true;
    }
    copy.record = record;
    copy.footprint =
        record != null
            ? record.footprint()
            : Math.max(copy.footprint, copy.dataFile.toFile().length());
    if (record == null) {
      copy.drop("");
    }
  }

  /** The space is counted before the files exist, so that the blocks give it up. */
  Copy add(String name, CopyRecord record) throws IOException {
    var copy = new Copy(folder, name);
    copy.footprint = record.footprint();
    count(copy.footprint);
    try {
      if (!files.createFile(copy.recordFile) || !files.createFile(copy.dataFile)) {
        throw new IOException(copy.dataFile + " is in the way");
      }
      copy.write(record);
    } finally {
      byName.put(name, copy);
      reread(copy);
    }
    return copy;
  }

  /** The caller holds the copy's lock exclusively. */
  void remove(Copy copy) throws IOException {
    Files.deleteIfExists(copy.recordFile);
    Files.deleteIfExists(copy.dataFile);
    forget(copy);
    count(-copy.footprint);
  }

  /** Tells other processes of a change. */
  void count(long moreBytes) throws IOException {
    CopyLedger before = ledger;
    ledger = new CopyLedger(before.serial() + 1, before.bytes() + moreBytes);
    ledger.write(folder, files);
  }

  private void forget(Copy copy) {
    copy.drop("");
    byName.remove(copy.name);
  }

  void clear() {
    byName.values().forEach(this::forget);
    ledger = new CopyLedger(-1, 0);
  }
}

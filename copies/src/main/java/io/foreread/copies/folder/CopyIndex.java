package io.foreread.copies.folder;

import io.foreread.disks.queue.Scheduler;
import io.foreread.disks.store.CopyLedger;
import io.foreread.disks.store.PrivateFiles;
import java.io.IOException;
import java.nio.channels.FileLock;
import java.nio.file.DirectoryIteratorException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashSet;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * The files of one folder of copies, as this process knows them, and the ledger that tells it when
 * another has changed them. Any thread may look. The folder's monitor guards changes, and its turn
 * must be held for them too.
 */
final class CopyIndex {
  /** Far more than a search node has files. It bounds the heap that the index takes. */
  static final int MAX_COPIES = 1 << 14;

  /** A process has such a file, and its lock, from its first use of a copy to its clean stop. */
  static final String RUNNING = ".running.foreread";

  private static final int NAME_LENGTH = 32;

  private final Path folder;
  private final PrivateFiles files;
  private final Scheduler scheduler;
  private final Map<String, Copy> byName = new ConcurrentHashMap<>();
  private final Map<String, Copy> byPath = new ConcurrentHashMap<>();
  private volatile CopyLedger ledger = new CopyLedger(-1, 0, 0);

  CopyIndex(Path folder, PrivateFiles files, Scheduler scheduler) {
    this.folder = folder;
    this.files = files;
    this.scheduler = scheduler;
  }

  Collection<Copy> all() {
    return byName.values();
  }

  @Nullable Copy named(String name) {
    return byName.get(name);
  }

  /** The latest one of an original. */
  @Nullable Copy of(String path) {
    return byPath.get(path);
  }

  CopyLedger ledger() {
    return ledger;
  }

  /** Lists the folder if another process has changed it, or {@code anyway}. */
  void refresh(FolderLocks locks, boolean anyway) throws IOException {
    CopyLedger found = CopyLedger.read(folder);
    if (found != null && found.serial() == ledger.serial() && !anyway) {
      return;
    }
    var names = new HashSet<String>();
    var stale = new ArrayList<Path>();
    try (DirectoryStream<Path> listing = Files.newDirectoryStream(folder)) {
      for (Path file : listing) {
        String name = file.getFileName().toString();
        if (isName(name, Copy.DATA) || isName(name, Copy.RECORD)) {
          names.add(name.substring(0, NAME_LENGTH));
        } else if (isName(name, RUNNING)) {
          FileLock unowned = locks.tryLock(name, false);
          FolderLocks.release(unowned);
          stale.addAll(unowned == null ? List.of() : List.of(file));
        }
      }
    } catch (DirectoryIteratorException e) {
      throw new IOException(e.getCause());
    }
    long bytes = takeIn(names);
    boolean unclean = found == null || !stale.isEmpty();
    long serial = found == null ? scheduler.wallNanos() : found.serial();
    ledger =
        new CopyLedger(
            unclean ? serial + 1 : serial,
            bytes,
            found == null || unclean ? scheduler.wallNanos() : found.epoch());
    if (found == null || unclean || found.bytes() != bytes) {
      ledger.write(folder, files, !stale.isEmpty());
    }
    for (Path file : stale) {
      Files.deleteIfExists(file);
    }
  }

  private static boolean isName(String file, String ending) {
    boolean fits = file.length() == NAME_LENGTH + ending.length() && file.endsWith(ending);
    for (int at = 0; fits && at < NAME_LENGTH; at++) {
      fits = HexFormat.isHexDigit(file.charAt(at));
    }
    return fits;
  }

  /** Returns what they take. */
  private long takeIn(Set<String> names) throws IOException {
    for (Copy copy : byName.values()) {
      if (!names.contains(copy.name)) {
        forget(copy);
      }
    }
    long bytes = 0;
    for (String name : names) {
      Copy copy = byName.get(name);
      copy = copy != null ? copy : new Copy(folder, name);
      if (copy.dropped == null && (!copy.isWhole() || !copy.recordFile.toFile().exists())) {
        reread(copy);
      }
      if (byName.size() < MAX_COPIES) {
        byName.put(name, copy);
      }
      bytes += copy.footprint;
    }
    return bytes;
  }

  /** Takes in what a copy's record now says. One without a record is dropped. */
  void reread(Copy copy) throws IOException {
    try {
      know(copy, CopyRecord.read(copy.recordFile));
    } catch (CopyRecord.Newer e) {
      copy.ofLaterRelease = true;
      know(copy, null);
    }
  }

  void know(Copy copy, @Nullable CopyRecord record) {
    copy.record = record;
    if (record == null) {
      copy.footprint =
          Math.max(
              copy.footprint, copy.dataFile.toFile().length() + copy.recordFile.toFile().length());
      copy.drop("");
      return;
    }
    copy.footprint = record.footprint();
    Copy other = byPath.get(record.path());
    CopyRecord others = other == null ? null : other.record();
    if (others == null || others.usedAt() <= record.usedAt()) {
      byPath.put(record.path(), copy);
    }
  }

  /** Creates the files of a copy whose lock is held. */
  Copy add(String name, CopyRecord record) throws IOException {
    var copy = new Copy(folder, name);
    know(copy, record);
    byName.put(name, copy);
    count(copy.footprint);
    try {
      // Only new files are written, so nothing that may still be mapped is cut or reused.
      if (!files.createFile(copy.recordFile) || !files.createFile(copy.dataFile)) {
        throw new IOException(copy.dataFile + " is in the way");
      }
      copy.write(record);
    } catch (IOException e) {
      copy.drop("");
      throw e;
    }
    return copy;
  }

  /** Deletes a copy unless some process has it in use, and tells whether it did. */
  boolean remove(Copy copy, FolderLocks locks) throws IOException {
    FileLock alone = copy.ofLaterRelease ? null : locks.tryLock(copy.name, false);
    if (alone == null) {
      return false;
    }
    try (alone) {
      Files.deleteIfExists(copy.recordFile);
      Files.deleteIfExists(copy.dataFile);
      forget(copy);
      count(-copy.footprint);
      return true;
    }
  }

  /** Tells other processes of a change. */
  void count(long moreBytes) throws IOException {
    CopyLedger before = ledger;
    ledger = new CopyLedger(before.serial() + 1, before.bytes() + moreBytes, before.epoch());
    ledger.write(folder, files, false);
  }

  private void forget(Copy copy) {
    copy.drop("");
    byName.remove(copy.name);
    CopyRecord record = copy.record;
    if (record != null) {
      byPath.remove(record.path(), copy);
    } else {
      byPath.values().remove(copy);
    }
  }

  void clear() {
    for (Copy copy : byName.values()) {
      forget(copy);
    }
    ledger = new CopyLedger(-1, 0, 0);
  }
}

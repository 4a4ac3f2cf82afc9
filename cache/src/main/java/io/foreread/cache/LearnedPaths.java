package io.foreread.cache;

import io.foreread.cache.file.CachedFile;
import io.foreread.cache.file.FileTable;
import io.foreread.cache.file.FileVersion;
import io.foreread.disks.store.ContentKey;
import io.foreread.disks.store.LikelyPaths;
import io.foreread.disks.store.StoredBlock;
import io.foreread.predictor.forecast.Block;
import io.foreread.predictor.table.SuccessorTable;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Translates the table's most likely paths into the names that the cache directories use. */
final class LearnedPaths implements LikelyPaths {
  /** A reclaim asks about many blocks of few files, so the list of files is reused this long. */
  private static final long REUSE_NANOS = 100_000_000L;

  private final SuccessorTable table;
  private final FileTable files;
  private final Map<ContentKey, String> paths = new HashMap<>();
  private long listedAt;

  LearnedPaths(SuccessorTable table, FileTable files) {
    this.table = table;
    this.files = files;
  }

  @Override
  public synchronized @Nullable StoredBlock after(StoredBlock block) {
    long now = files.executor.nanoTime();
    if (paths.isEmpty() || now - listedAt > REUSE_NANOS) {
      listedAt = now;
      paths.clear();
      for (CachedFile file : files.named()) {
        FileVersion version = file.freshness.latest();
        if (version != null && version.key != null) {
          paths.put(version.key, version.path);
        }
      }
    }
    String path = paths.get(block.key());
    Block next =
        path == null || block.block() < 0 ? null : table.likeliestAfter(path, block.block());
    FileVersion version = next == null ? null : files.latest(next.path());
    ContentKey key = next == null || version == null ? null : version.keyFor(next.number());
    return next == null || key == null ? null : new StoredBlock(key, next.number());
  }
}

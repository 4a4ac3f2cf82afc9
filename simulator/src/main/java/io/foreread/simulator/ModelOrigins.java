package io.foreread.simulator;

import io.foreread.cache.base.LruMap;
import io.foreread.cache.file.FileAttributes;
import io.foreread.cache.file.Mount;
import io.foreread.cache.file.Origins;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The files that a trace has mentioned lately, all on one modelled device. */
final class ModelOrigins implements Origins {
  private static final int MAX_FILES = 1 << 20;

  private final Map<String, ModelFile> files = new LruMap<>(MAX_FILES);
  private final ModelDevice device;
  private final @Nullable ModelPageCache pages;
  private final VirtualExecutor executor;

  ModelOrigins(ModelDevice device, @Nullable ModelPageCache pages, VirtualExecutor executor) {
    this.pages = pages;
    this.device = device;
    this.executor = executor;
  }

  ModelFile file(String path, long size) {
    return files.computeIfAbsent(path, name -> new ModelFile(name, size, device, pages, executor));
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
  public @Nullable FileAttributes attributesOf(String path) {
    ModelFile file = files.get(path);
    return file == null ? null : file.attributes();
  }

  @Override
  public @Nullable OwnDescriptor open(String path) {
    return files.get(path);
  }

  @Override
  public long pageCacheBudget() {
    return pages == null ? 0 : pages.bytes();
  }

  @Override
  public boolean isMapped(FileAttributes file) {
    return false;
  }
}

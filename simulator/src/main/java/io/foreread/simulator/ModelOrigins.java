package io.foreread.simulator;

import io.foreread.cache.file.Mount;
import io.foreread.cache.file.Origins;
import io.foreread.cache.file.Stamp;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The files that a trace has mentioned lately, all on one modelled device. */
final class ModelOrigins implements Origins {
  private static final int MAX_FILES = 1 << 20;
  private static final Mount MOUNT = new Mount(0, Mount.Kind.LOCAL);

  private final Map<String, ModelFile> files = new LinkedHashMap<>();
  private final DeviceModel device;
  private final @Nullable ModelPageCache pages;
  private final VirtualScheduler scheduler;

  ModelOrigins(DeviceModel device, @Nullable ModelPageCache pages, VirtualScheduler scheduler) {
    this.pages = pages;
    this.device = device;
    this.scheduler = scheduler;
  }

  ModelFile file(String path, long size) {
    if (files.size() > MAX_FILES) {
      files.remove(files.keySet().iterator().next());
    }
    return files.computeIfAbsent(path, name -> new ModelFile(name, size, device, pages, scheduler));
  }

  @Override
  public boolean includes(String path) {
    return true;
  }

  @Override
  public Mount mountOf(String path) {
    return MOUNT;
  }

  @Override
  public @Nullable Stamp stampOf(String path) {
    ModelFile file = files.get(path);
    return file == null ? null : file.stamp();
  }

  @Override
  public @Nullable OwnDescriptor open(String path) {
    return files.get(path);
  }

  @Override
  public long pageCacheRoom() {
    return pages == null ? 0 : pages.bytes();
  }

  @Override
  public boolean isMapped(Stamp file) {
    return false;
  }
}

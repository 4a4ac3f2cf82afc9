package io.foreread.cache;

import static java.util.Objects.requireNonNull;

import io.foreread.cache.base.Tuning;
import io.foreread.cache.file.CachedFile;
import io.foreread.cache.file.Origins;
import java.util.function.Consumer;

/** Readies the mount of a file that has proved slow, before anything is fetched from it. */
record Engagement(Core core, ReadModeChooser modes, MountSurvey survey)
    implements Consumer<CachedFile> {
  /** SMB's size of request, which is the largest that any client makes. */
  private static final int MOST_READ_AHEAD = 4 << 20;

  @Override
  public void accept(CachedFile file) {
    file.askPolicy();
    modes.probeOpens(file);
    Origins origins = core.host().origins();
    if (file.volume.name.isEmpty()) {
      String path = requireNonNull(file.path());
      int readAhead = Integer.highestOneBit(origins.readAheadOf(path, file.stampAtOpen()));
      file.volume.readAheadBytes =
          Math.max(Tuning.USUAL_READ_AHEAD, Math.min(MOST_READ_AHEAD, readAhead));
      core.books().open(file.volume, origins.mountPointOf(path), !core.settings().alwaysEngage());
    }
    survey.consider(file);
  }
}

package io.foreread.cache.file;

import static org.assertj.core.api.Assertions.assertThat;

import io.foreread.cache.Rig;
import io.foreread.cache.base.Bypass;
import io.foreread.cache.base.CacheSettings;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class FileTableTest {
  @Test
  void twoFirstReadsAtOnceLeaveNoHandleBehind() {
    CacheSettings settings = Rig.settings(64, CacheSettings.NEVER, List.of());
    var rig = new Rig(1, settings, 1);
    FileTable files = Rig.emptyFileTable(settings, rig.executor, rig);
    FileHandle handle = files.open(rig.file(0).attributes(), rig.file(0).new Handle(), true);
    files.admit(handle, 1);
    files.admit(handle, 1);
    assertThat(handle.file.isOpenForReading()).isTrue();

    handle.close();

    assertThat(handle.file.isOpenForReading()).isFalse();
  }

  @Test
  void aMountBeyondTheLimitIsLeftAloneUntilAnotherIsNoLongerUsed() {
    CacheSettings settings = Rig.settings(64, CacheSettings.NEVER, List.of());
    var rig = new Rig(1, settings, 1);
    FileTable files = Rig.emptyFileTable(settings, rig.executor, rig);
    var handles = new ArrayList<FileHandle>();
    for (int device = 1; device <= 257; device++) {
      handles.add(
          files.open(new FileAttributes(device, 1, 1, 1, 1, 1), rig.file(0).new Handle(), true));
    }

    assertThat(handles).extracting(handle -> handle.file.volume).doesNotHaveDuplicates();
    assertThat(files.admit(handles.get(256), 1)).isEqualTo(Bypass.SPECIAL);

    files.release(handles.get(0).file);
    FileHandle later =
        files.open(new FileAttributes(258, 1, 1, 1, 1, 1), rig.file(0).new Handle(), true);
    assertThat(files.admit(later, 1)).isNull();
    assertThat(handles).noneMatch(handle -> handle.file.volume == later.file.volume);
  }
}

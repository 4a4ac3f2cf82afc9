package io.foreread.cache.file;

import static org.assertj.core.api.Assertions.assertThat;

import io.foreread.cache.Rig;
import io.foreread.cache.base.Bypass;
import io.foreread.cache.base.CacheSettings;
import io.foreread.disks.queue.LogicalClock;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class FileTableTest {
  @Test
  void twoFirstReadsAtOnceLeaveNoLenderBehind() {
    CacheSettings settings = Rig.settings(64, CacheSettings.NEVER, List.of());
    var rig = new Rig(1, settings, 1);
    FileTable files = Rig.emptyFileTable(settings, rig.scheduler, rig, new LogicalClock());
    Lender lender = files.open(rig.file(0).stamp(), rig.file(0).new Handle(), true);
    files.admit(lender, 1);
    files.admit(lender, 1);
    assertThat(lender.file.isOpenForReading()).isTrue();

    lender.stopLending();

    assertThat(lender.file.isOpenForReading()).isFalse();
  }

  @Test
  void aMountBeyondTheLimitIsLeftAloneUntilAnotherIsNoLongerUsed() {
    CacheSettings settings = Rig.settings(64, CacheSettings.NEVER, List.of());
    var rig = new Rig(1, settings, 1);
    FileTable files = Rig.emptyFileTable(settings, rig.scheduler, rig, new LogicalClock());
    var lenders = new ArrayList<Lender>();
    for (int device = 1; device <= 257; device++) {
      lenders.add(files.open(new Stamp(device, 1, 1, 1, 1, 1), rig.file(0).new Handle(), true));
    }

    assertThat(lenders).extracting(lender -> lender.file.volume).doesNotHaveDuplicates();
    assertThat(files.admit(lenders.get(256), 1)).isEqualTo(Bypass.SPECIAL);

    files.release(lenders.get(0).file);
    Lender later = files.open(new Stamp(258, 1, 1, 1, 1, 1), rig.file(0).new Handle(), true);
    assertThat(files.admit(later, 1)).isNull();
    assertThat(lenders).noneMatch(lender -> lender.file.volume == later.file.volume);
  }
}

package io.foreread.agent.host;

import static org.assertj.core.api.Assertions.assertThat;

import io.foreread.cache.file.AttributeTrust;
import io.foreread.cache.file.Backing;
import io.foreread.cache.file.FileAttributes;
import io.foreread.cache.file.Mount;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class StoreNamesTest {
  private static final FileAttributes FINE =
      new FileAttributes(41, 2, 100, 1_000_000_123L, 1_000_000_123L, 1);
  private static final FileAttributes COARSE =
      new FileAttributes(41, 2, 100, 1_000_000_000L, 1_000_000_000L, 1);

  @TempDir Path kernel;
  private final List<String> warnings = new ArrayList<>();

  private StoreNames names(String volume) {
    var proc = new FakeProcFiles(kernel.toString());
    return new StoreNames(new MountTable(proc), proc, volume, warnings::add);
  }

  private void mount(String root, String typeAndSource) throws IOException {
    Files.writeString(
        Files.createDirectories(kernel.resolve("proc/self")).resolve("mountinfo"),
        "46 28 0:41 " + root + " /mnt rw - " + typeAndSource + " rw\n");
  }

  @ParameterizedTest
  @CsvSource({
    "ext4 /dev/sda1, true, true",
    "nfs4 server:/export, true, true",
    "lustre server:/fs, true, true",
    "cifs //server/share, true, false",
    "fuse.glusterfs server:volume, true, false",
    "overlay overlay, true, false",
    "squashfs /dev/loop0, false, false",
    "fuse.rclone remote:bucket, false, false",
    "fuse.s3fs s3fs, false, false",
    "fuse.gcsfuse bucket, false, false",
    "fuse mountpoint-s3, false, false"
  })
  void aAttributesNamesItsStoreOnlyWhereAKernelSetsIt(
      String mount, boolean ifFine, boolean ifCoarse) throws IOException {
    mount("/", mount);

    assertThat(Backing.NAMED_BY_ATTRIBUTES.equals(names(null).backingOf("/mnt/f", FINE).store()))
        .isEqualTo(ifFine);
    assertThat(Backing.NAMED_BY_ATTRIBUTES.equals(names(null).backingOf("/mnt/f", COARSE).store()))
        .isEqualTo(ifCoarse);
  }

  @ParameterizedTest
  @CsvSource({"/other, fuse.rclone remote:bucket", "/, fuse.rclone remote:other"})
  void anotherFolderOrBucketIsSeenAtOnceEvenUnderOneVolume(String root, String mount)
      throws IOException {
    for (StoreNames names : List.of(names(null), names("volume"))) {
      mount("/", "fuse.rclone remote:bucket");
      String first = names.backingOf("/mnt/f", COARSE).store();
      mount(root, mount);

      assertThat(names.backingOf("/mnt/f", COARSE).store()).isNotNull().isNotEqualTo(first);
    }
  }

  @Test
  void whereNotEvenTheMountCanBeToldFromTheNextNothingIsStored() throws IOException {
    mount("/", "fuse.s3fs s3fs");
    StoreNames names = names(null);

    assertThat(names.backingOf("/mnt/f", COARSE).store()).isNull();
    assertThat(names.backingOf("/mnt/g", COARSE).store()).isNull();
    assertThat(warnings).singleElement().asString().contains("/mnt", "not stored", "volume=NAME");
  }

  @ParameterizedTest
  @CsvSource({
    "ext4 /dev/sda1, FULL",
    "zfs pool/data, FULL",
    "overlay overlay, FULL",
    "nfs server:/export, FULL",
    "nfs4 server:/export, FULL",
    "cifs //server/share, NONE",
    "9p host, NONE",
    "neverheardof server, NONE",
    "fuse.sshfs host:/, IF_OPENS_KEEP_PAGES",
    "fuseblk /dev/sdb1, IF_OPENS_KEEP_PAGES"
  })
  void aAttributesIsTrustedOnlyWhereItIsKnownToBeFresh(String mount, AttributeTrust.Level level)
      throws IOException {
    mount("/", mount);
    assertThat(names(null).trustOf("/mnt/f", FINE).level()).isEqualTo(level);
    assertThat(names(null).backingOf("/mnt/f", FINE).trust().level()).isEqualTo(level);
  }

  @Test
  void aVolumeChangesNothingOnNfs() throws IOException {
    mount("/", "nfs4 server:/export");

    assertThat(names("volume").backingOf("/mnt/f", FINE))
        .isEqualTo(Backing.plain(Mount.Kind.REMOTE));
  }
}

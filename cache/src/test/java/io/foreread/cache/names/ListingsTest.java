package io.foreread.cache.names;

import static org.assertj.core.api.Assertions.assertThat;

import io.foreread.cache.Rig;
import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.file.FileAttributes;
import io.foreread.cache.file.Mount;
import io.foreread.cache.file.Names;
import io.foreread.cache.file.Origins;
import io.foreread.cache.file.Volume;
import io.foreread.disks.device.SeededExecutor;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Which names may be looked up ahead, in a made-up tree that records what is asked of it. */
class ListingsTest {
  private final SeededExecutor executor = new SeededExecutor(1);
  private final List<String> asked = new ArrayList<>();
  private boolean immutable = true;
  private final CacheSettings settings = Rig.settings(64, CacheSettings.NEVER, List.of());
  private final Tree tree = new Tree();
  private final Listings listings =
      new Listings(Rig.emptyFileTable(settings, executor, tree), missing -> {});

  private final class Tree implements Origins, Names {
    @Override
    public Names names() {
      return this;
    }

    @Override
    public boolean includes(String path) {
      return path.equals("/data") || path.startsWith("/data/");
    }

    @Override
    public boolean mayHoldIncluded(String folder) {
      return includes(folder);
    }

    @Override
    public boolean isImmutableRoot(String path) {
      return false;
    }

    @Override
    public String absolute(Object name) {
      return name.toString();
    }

    @Override
    public String resolve(String folder) {
      return folder;
    }

    @Override
    public boolean isImmutable(String path) {
      return immutable;
    }

    @Override
    public Names.Kind lookUp(String path) {
      asked.add(path);
      return path.endsWith("link")
          ? Names.Kind.OTHER
          : path.endsWith("gone") ? Names.Kind.MISSING : Names.Kind.FOLDER;
    }

    @Override
    public boolean list(String folder, Predicate<String> reader) {
      asked.add(folder);
      Stream<String> names =
          folder.endsWith("huge")
              ? IntStream.range(0, 1_000_000)
                  .mapToObj(number -> "part-" + (number * 7919L % 1_000_000))
              : Stream.of("auto", "link", "huge", "marker");
      Iterator<String> each = names.iterator();
      while (each.hasNext() && reader.test(each.next())) {
        // For as long as it wants more.
      }
      return true;
    }

    @Override
    public Mount mountOf(String path) {
      String type = path.startsWith("/data/auto") ? "autofs" : "nfs";
      return new Mount(0, Mount.Kind.REMOTE, "/", type, Volume.Client.ORDINARY, false, true);
    }

    @Override
    public FileAttributes attributesBehind(Object name) {
      return null;
    }

    @Override
    public FileAttributes attributesOf(String path) {
      return null;
    }

    @Override
    public OwnDescriptor open(String path) {
      return null;
    }

    @Override
    public boolean isMapped(FileAttributes file) {
      return false;
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "/data/auto",
        "/data/auto/marker",
        "/data/link/marker",
        "/data/gone/marker",
        "/other/marker"
      })
  void noAutomountLinkOrMissingFolderIsEntered(String path) {
    assertThat(listings.mayLookUp(path)).isFalse();
    assertThat(asked).isSubsetOf("/data", "/data/link", "/data/gone");
    assertThat(asked).filteredOn("/data/link"::equals).hasSizeLessThan(2);
  }

  @Test
  void nothingIsAskedOfANetworkMountUnlessItIsImmutable() {
    immutable = false;

    assertThat(listings.mayLookUp("/data/marker")).isFalse();
    assertThat(listings.list("/data")).isFalse();
    assertThat(asked).isEmpty();
  }

  @Test
  void ofAMillionNamesOnlyTheFirstAreKept() {
    assertThat(listings.list("/data/huge")).isTrue();

    assertThat(listings.peek("/data/huge").in(Order.LISTED))
        .hasSizeBetween(100, 5000)
        .startsWith("part-0", "part-7919");
  }
}

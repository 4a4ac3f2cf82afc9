package io.foreread.agent.status;

import io.foreread.agent.host.OwnProcess;
import io.foreread.cache.ReadCache;
import io.foreread.cache.base.Costs;
import io.foreread.cache.base.Costs.Cost;
import io.foreread.cache.base.Route;
import io.foreread.cache.file.Volume;
import io.foreread.cache.plan.Room;
import io.foreread.copies.Copies;
import io.foreread.copies.folder.CopyFolder;
import io.foreread.disks.queue.Caps;
import io.foreread.disks.queue.Gauge;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The lines of a {@link Summary} that are about the run as a whole. */
final class Remarks {
  private final ReadCache cache;
  private final @Nullable Copies copies;

  private final OwnProcess process;

  Remarks(ReadCache cache, @Nullable Copies copies, OwnProcess process) {
    this.process = process;
    this.cache = cache;
    this.copies = copies;
  }

  List<String> now(List<Cost> costs) {
    var lines = new ArrayList<String>();
    Room room = cache.room();
    if (room != null && room.isShort()) {
      lines.add(shortage(room, costs));
    }
    for (Volume mount : cache.slowMounts()) {
      lines.add(beliefsOf(mount));
    }
    if (process.isolated().isImpossible() && !cache.slowMounts().isEmpty()) {
      lines.add(
          "The agent opens no file itself. That needs close_range, from Linux 5.9, and on JDK 17 the module jdk.incubator.foreign.");
    }
    Caps caps = cache.settings().controls().caps;
    if (caps.bytes > 0 || caps.requests > 0) {
      lines.add(
          "Caps for each mount: "
              + (caps.bytes > 0 ? Summary.mebibytes(caps.bytes) : "any bytes")
              + " and "
              + (caps.requests > 0 ? Long.toString(caps.requests) : "any")
              + " requests a second.");
    }
    if (copies != null) {
      addCopies(copies, lines);
    }
    return lines;
  }

  private String shortage(Room room, List<Cost> costs) {
    long files = 0;
    for (Cost cost : costs) {
      files += cost.handling() == Costs.Handling.EXCLUDED ? 0 : cost.size();
    }
    long hot = cache.table().hotPages().bytesFrom(0);
    return "Memory is short: "
        + Summary.mebibytes(room.refaultedBytes())
        + " were evicted and read again. The page cache has room for "
        + Summary.mebibytes(room.bytes())
        + "; "
        + (hot > room.bytes()
            ? "the pages that the program reads would fit in " + Summary.mebibytes(hot) + ", and "
            : "")
        + "its slow files would fit whole in "
        + Summary.mebibytes(Math.max(files, hot))
        + ".";
  }

  private String beliefsOf(Volume mount) {
    Gauge gauge = mount.device.gauge();
    long micros = (long) mount.missNanos() / 1000;
    var text =
        new StringBuilder("Mount ")
            .append(mount.name)
            .append(": ")
            .append(
                micros == 0
                    ? "no miss has been timed yet"
                    : "a miss takes "
                        + micros / 1000
                        + "."
                        + micros / 100 % 10
                        + " ms, by this run's reads");
    if (gauge.knowsBandwidth() || gauge.nanosPerByte() > 1) {
      text.append("; it gives ")
          .append((long) (1000 / gauge.nanosPerByte()))
          .append(" MB/s, ")
          .append(
              gauge.knowsBandwidth() ? "as this run has measured" : "as an earlier run measured");
    }
    if (mount.traits.wantsOrder()) {
      text.append(
          "; it is read in order through a pool of descriptors, since a trial found that a seek starts a new download");
    } else if (mount.traits.readsFarAhead()) {
      text.append(
          "; nothing is fetched ahead, since a trial found that its client does that itself");
    } else if (gauge.isFull()) {
      text.append(
          "; the program's own reads fill it, since more requests at once did not make it faster");
    }
    if (mount.keepsNoPages) {
      text.append("; a trial found that the kernel keeps none of its pages");
    }
    if (mount.account.isResting()) {
      text.append("; work on it rests, since that cost more than it saved");
    }

    return text.append('.').toString();
  }

  private static void addCopies(Copies copies, List<String> lines) {
    int whole = 0;
    long bytes = 0;
    for (CopyFolder folder : copies.store.folders()) {
      whole += folder.wholeCopies();
      bytes += folder.bytes();
    }
    if (bytes > 0) {
      lines.add(
          "Copies: "
              + whole
              + " whole, "
              + Summary.mebibytes(bytes)
              + " with the unfinished ones. From them the program has mapped "
              + Summary.mebibytes(copies.servedBytes.get(Route.MAPPING))
              + ", transferred "
              + Summary.mebibytes(copies.servedBytes.get(Route.TRANSFER))
              + " and read "
              + Summary.mebibytes(copies.servedBytes.get(Route.READ))
              + ".");
    }
  }
}

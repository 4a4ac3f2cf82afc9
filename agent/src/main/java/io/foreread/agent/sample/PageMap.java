package io.foreread.agent.sample;

import static io.foreread.agent.sample.MappedFile.PAGE;
import static io.foreread.agent.sample.MappedFile.WINDOW;

import io.foreread.agent.jdk.Jdk;
import io.foreread.agent.jdk.NativeMemory;
import io.foreread.agent.jdk.OwnFile;
import io.foreread.agent.jdk.SystemCalls;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.List;

/**
 * Finds the windows of mapped files that have been touched, in {@code /proc/self/pagemap}. Unlike
 * {@code mincore}, it tells the truth about a file that belongs to another user.
 */
final class PageMap {
  static final String SOURCE = "/proc/self/pagemap";

  /** One read covers this many bytes. */
  private static final int STEP = 16 << 20;

  /** The steps in one round. As many windows in a row are taken for a sequential pass. */
  private static final int STEPS = 8;

  private final ProcReader proc;
  private final SystemCalls calls;
  private final Touches touches;
  private final ByteBuffer buffer =
      NativeMemory.allocate(STEP / PAGE * Long.BYTES).order(ByteOrder.nativeOrder());
  private final long[] pages = new long[STEP / PAGE];
  private boolean scanRefused;
  private int next;

  PageMap(ProcReader proc, SystemCalls calls, Touches touches) {
    this.proc = proc;
    this.calls = calls;
    this.touches = touches;
  }

  /**
   * Looks just ahead of each sequential pass. With {@code sweeps} it also looks at the next
   * stretches of the files, going round them all in time.
   */
  void look(List<MappedFiles.Entry> entries, boolean sweeps, long now) {
    try (OwnFile file = proc.open(SOURCE)) {
      for (int at = 0; file != null && at < entries.size(); at++) {
        follow(file, entries.get(at), now);
      }
      for (long left = (long) STEP * STEPS, visited = 0;
          file != null && sweeps && left > 0 && visited < entries.size(); ) {
        MappedFiles.Entry entry = entries.get(next % entries.size());
        // A small file costs a call too.
        left -=
            Math.max(
                STEP / 64, entry.region < entry.file.regions.size() ? step(file, entry, now) : 0);
        if (entry.region >= entry.file.regions.size()) {
          entry.region = 0;
          entry.address = 0;
          next = (next + 1) % entries.size();
          visited++;
        }
      }
    } catch (IOException tryAgainNextRound) {
      // Nothing is lost, since the pages stay present.
    }
  }

  private void follow(OwnFile file, MappedFiles.Entry entry, long now) throws IOException {
    for (long step = 0, from = -STEP;
        step < STEPS && entry.frontier >= Math.max(0, from + STEP / 2);
        step++) {
      from = entry.frontier;
      entry.frontier = -1;
      for (MappedFile.Region region : entry.file.regions) {
        long address = region.start() + from - region.offset();
        if (address >= region.start() && address < region.end()) {
          read(file, entry, region, address, STEP, now);
        }
      }
    }
  }

  /** Looks at the next stretch of a file, and returns how long that was. */
  private long step(OwnFile file, MappedFiles.Entry entry, long now) throws IOException {
    MappedFile.Region region = entry.file.regions.get(entry.region);
    long from = Math.max(entry.address, region.start());
    long first = from < region.end() ? firstPresent(file, from, region.end()) : from;
    // After a long gap there is probably only a little.
    int most = first - from > STEP / 16 ? STEP / 64 : STEP;
    from = Math.max(from, first & -WINDOW);
    long length = first < region.end() ? read(file, entry, region, from, most, now) : 0;
    entry.address = from + length;
    entry.region += length == 0 || entry.address >= region.end() ? 1 : 0;
    return length;
  }

  /**
   * Skips the pages that are not present, with the PAGEMAP_SCAN of Linux 6.7. Without that it skips
   * none.
   */
  private long firstPresent(OwnFile file, long from, long to) {
    long request = 0xC0606610L;
    long present = 1 << 3;
    int argumentBytes = 96;
    long address = Jdk.MEMORY.addressOf(buffer);
    long[] argument = {
      argumentBytes, 0, from, to, 0, address + argumentBytes, 1, 1, 0, present, 0, present
    };
    buffer.clear().asLongBuffer().put(argument);
    long found =
        scanRefused || !calls.arePossible()
            ? -1
            : calls.make(SystemCalls.Call.IOCTL, file.number(), request, address);
    scanRefused = found < 0;
    return scanRefused ? from : found == 0 ? to : buffer.getLong(argumentBytes);
  }

  /**
   * Reports the windows that have appeared in one step from an address, and returns the bytes
   * covered.
   */
  private long read(
      OwnFile file,
      MappedFiles.Entry entry,
      MappedFile.Region region,
      long address,
      int most,
      long now)
      throws IOException {
    buffer
        .clear()
        .limit(
            (int) (Math.min(most - address % WINDOW, region.end() - address) / PAGE) * Long.BYTES);
    int count = Math.max(0, file.read(buffer, address / PAGE * Long.BYTES)) / Long.BYTES;
    buffer.clear().asLongBuffer().get(pages, 0, count);
    long shift = region.offset() - region.start();
    long runStart = -1;
    long runEnd = -1;
    for (int page = 0; page < count; ) {
      long window = (address + (long) page * PAGE) & -WINDOW;
      int present = 0;
      long lowest = 0;
      for (int end = (int) Math.min(count, (window + WINDOW - address) / PAGE);
          page < end;
          page++) {
        // The top bit says that a page is there.
        if (pages[page] < 0 && present++ == 0) {
          lowest = address + (long) page * PAGE;
        }
      }
      if (entry.file.appears(window + shift + WINDOW - 1, present > 0)) {
        touches.add(entry, 0, window + shift, present == 1 ? lowest + shift : -1, 0, now);
        runStart = window - runEnd <= WINDOW && runStart >= 0 ? runStart : window;
        runEnd = window + WINDOW;
        entry.frontier = runEnd - runStart >= STEPS * WINDOW ? runEnd + shift : entry.frontier;
      }
    }
    return (long) count * PAGE;
  }
}

package io.foreread.agent.sample;

import io.foreread.agent.jdk.Jdk;
import io.foreread.agent.jdk.NativeMemory;
import io.foreread.agent.jdk.OwnFile;
import io.foreread.agent.jdk.SystemCalls;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/**
 * Skips the untouched parts of a mapping with {@code PAGEMAP_SCAN}, which Linux has from 6.7.
 * Reading them takes 10 ms a gibibyte.
 */
final class PageFinder {
  private static final long PAGEMAP_SCAN = 0xC0606610L;
  private static final long PRESENT = 1 << 3;

  /** A {@code pm_scan_arg}, followed by room for the one range that is asked for. */
  private static final int ARGUMENT_BYTES = 96;

  private static final int RANGE_BYTES = 24;

  private final SystemCalls calls;
  private final ByteBuffer memory =
      NativeMemory.allocate(ARGUMENT_BYTES + RANGE_BYTES).order(ByteOrder.nativeOrder());
  private boolean refused;

  PageFinder(SystemCalls calls) {
    this.calls = calls;
  }

  /**
   * The first address of a range whose page is there, or its end. Where that cannot be told, its
   * start.
   */
  long firstPresent(OwnFile pageMap, long from, long to) {
    if (refused || !calls.arePossible()) {
      return from;
    }
    long address = Jdk.MEMORY.addressOf(memory);
    long[] fields = {
      ARGUMENT_BYTES, 0, from, to, 0, address + ARGUMENT_BYTES, 1, 1, 0, PRESENT, 0, PRESENT
    };
    memory.asLongBuffer().put(fields);
    long found = calls.make(SystemCalls.Call.IOCTL, pageMap.number(), PAGEMAP_SCAN, address);
    refused = found < 0;
    return refused ? from : found == 0 ? to : memory.getLong(ARGUMENT_BYTES);
  }
}

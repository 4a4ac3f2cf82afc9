package io.foreread.cache.columns;

import io.foreread.cache.format.ChunkIndex;
import java.util.BitSet;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * One thread's pass over one file, and what its passes over other files of the same schema lead one
 * to expect of it. Only the planning thread uses it.
 *
 * <ul>
 *   <li>Columns: those that it has read, and within its first row group those of the previous file.
 *       Reading others marks the start of a new query.
 *   <li>Row groups: those that were read in both of the previous two files. Once it departs from
 *       them, as a filter or a split makes it do, only the rest of its present run.
 *   <li>Further files: as many as are left of both the query and the run of files in order.
 * </ul>
 */
final class FileScan {
  /** Columns that add less than an eighth to a query's bytes do not make it another query. */
  private static final int TOLERANCE = 8;

  /** The most by which a reader's buffer is taken to reach beyond a chunk. */
  private static final int MAX_OVERSHOOT = 1 << 20;

  final String path;
  final ChunkIndex index;

  /** The number of the read with which it began. */
  final long beganAt;

  /** The latest order of files that has been seen, and for how many files that has held. */
  @Nullable UnaryOperator<String> order;

  private RunLength inOrder = RunLength.NONE.step(true);

  /** The row group that it has read last, and how much of the file's end it reads for the index. */
  int group = -1;

  long tailBytes;
  long overshoot;

  private final BitSet columns = new BitSet();
  private final BitSet groups = new BitSet();
  private BitSet expectedColumns = new BitSet();
  private final BitSet expectedGroups = new BitSet();
  private final BitSet previousGroups = new BitSet();
  private RunLength groupRun = RunLength.NONE;

  /** The files of its query before this one, and whether this one has proved to be of another. */
  private RunLength query = RunLength.NONE;

  private boolean isNewQuery;
  private long unexpectedBytes;

  /** For each column, how far it has read, and how many bytes of the chunk there. */
  final long[] reached;

  private final long[] covered;

  FileScan(String path, ChunkIndex index, long beganAt) {
    this.path = path;
    this.index = index;
    this.beganAt = beganAt;
    this.reached = new long[index.columns];
    this.covered = new long[index.columns];
    previousGroups.set(0, ChunkIndex.MAX_CHUNKS);
  }

  /** Takes over from the pass before it, from whose file an order leads to this one, or none. */
  void follow(FileScan before, @Nullable UnaryOperator<String> leading) {
    order = leading != null ? leading : before.order;
    inOrder = before.inOrder.step(leading != null);
    query = before.query.step(!before.isNewQuery);
    expectedColumns = before.columns.isEmpty() ? before.expectedColumns : before.columns;
    if (before.groups.cardinality() < before.index.groups) {
      // Of a file that was read whole, the next one is too, however many row groups it has.
      previousGroups.and(before.groups);
    }
    expectedGroups.or(previousGroups);
    expectedGroups.and(before.previousGroups);
    // A run that the file's end has cut off might have been longer.
    int least = before.group == before.index.groups - 1 ? before.groupRun.previous() : 0;
    groupRun = new RunLength(Math.max(least, before.groupRun.length()), 0);
    tailBytes = before.tailBytes;
    overshoot = before.overshoot;
  }

  /** Whether a read returns to an earlier row group, and so belongs to another pass. */
  boolean isBehind(long from, long to) {
    return index.chunkAt((from + to) / 2) / index.columns < group;
  }

  /** Takes in a read of the file's data, and tells whether that changes what is expected. */
  boolean read(long from, long to) {
    boolean changed = false;
    int first = index.chunkAt(from);
    for (int chunk = first; chunk < index.chunks() && index.startOf(chunk) < to; chunk++) {
      int column = chunk % index.columns;
      long start = index.startOf(chunk);
      long end = Math.min(to, index.endOf(chunk));
      long before = reached[column] > start ? covered[column] : 0;
      covered[column] =
          before + Math.max(0, end - Math.max(start, Math.max(from, reached[column])));
      reached[column] = Math.max(reached[column], end);
      // A buffer reaches into the next chunk, and a page index lets a reader skip most of one.
      long half = index.lengthOf(chunk) / 2;
      if (before <= half && covered[column] > half) {
        count(chunk);
        changed = true;
      } else if (from < start && covered[column] <= half) {
        overshoot =
            Math.max(overshoot, Math.min(MAX_OVERSHOOT, Math.min(to - from, 2 * (to - start))));
      }
    }
    return changed;
  }

  private void count(int chunk) {
    int column = chunk % index.columns;
    int now = chunk / index.columns;
    if (now != group) {
      groupRun = groupRun.step(group < 0 || now == group + 1);
      group = now;
      groups.set(now);
    }
    if (!columns.get(column) && !expectedColumns.isEmpty() && !expectedColumns.get(column)) {
      unexpectedBytes += index.lengthOf(chunk);
      long expected =
          expectedColumns.stream().mapToLong(each -> index.lengthOf(chunk - column + each)).sum();
      isNewQuery |= TOLERANCE * unexpectedBytes > expected;
    }
    columns.set(column);
  }

  /** Whether its file is known or expected to belong to the same query as the one before. */
  private boolean continuesQuery() {
    return !isNewQuery && (!columns.isEmpty() || query.rest() > 0);
  }

  BitSet wantedColumns() {
    var wanted = (BitSet) columns.clone();
    if (continuesQuery() && groups.cardinality() <= 1) {
      wanted.or(expectedColumns);
    }
    return wanted;
  }

  /**
   * The row groups that it will read in its own file from the present one on, or in a later file.
   */
  BitSet wantedGroups(boolean ofOwnFile) {
    if (expectedGroups.get(0, group + 1).equals(groups)) {
      return expectedGroups;
    }
    var run = new BitSet();
    run.set(0, ofOwnFile ? group + 1 + groupRun.rest() : 0);
    return run;
  }

  /** How many more files it is expected to read in its order. */
  int filesAhead() {
    int ofQuery = isNewQuery || continuesQuery() ? query.step(!isNewQuery).rest() : 0;
    return Math.min(ofQuery, inOrder.rest());
  }
}

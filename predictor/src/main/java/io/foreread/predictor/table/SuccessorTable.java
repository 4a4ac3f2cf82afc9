package io.foreread.predictor.table;

import io.foreread.predictor.forecast.Block;
import io.foreread.predictor.forecast.BlockKey;
import io.foreread.predictor.forecast.Parts;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/**
 * Which block follows which: the adaptive table of Grimsrud, Archibald and Nelson, "Multiple
 * Prefetch Adaptive Disk Caching" (1993), keyed by path and block. Its monitor guards all of it.
 */
public final class SuccessorTable {

  /**
   * Rows that are gone through in one turn of the monitor, which the planner may be waiting for.
   */
  static final int ROWS_AT_ONCE = 512;

  /** One successor of a block. */
  public record Link(Block from, Block to, float weight) {}

  private final TableSettings settings;
  private final int blockSize;
  private final Rows rows;
  final FileNames names;
  private final StoredMeasurements measurements = new StoredMeasurements();
  private final Row scratch = new Row();
  private long changes;
  private final Admission admission = new Admission();
  private final HotPages hotPages;

  /** Creates an empty table. Its rows come from {@code memory}, which need not be zeroed. */
  public SuccessorTable(
      TableSettings settings, int blockSize, TableMemory most, IntFunction<ByteBuffer> memory) {
    this.hotPages = new HotPages(most.hotPagesBytes());
    this.settings = settings;
    this.blockSize = blockSize;
    this.rows = new Rows(settings.branchFactor(), most.rowBytes(), memory);
    this.names = new FileNames(most.nameBytes());
  }

  public TableSettings settings() {
    return settings;
  }

  public int blockSize() {
    return blockSize;
  }

  public synchronized int size() {
    return rows.size();
  }

  /**
   * Lets the rows grow no further than to so many bytes, or than they have. Returns what all of it
   * takes beyond that.
   */
  public synchronized long limitTo(TableMemory most) {
    rows.limitTo(most.rowBytes());
    return Math.max(0, bytes() + hotPages.bytes() - most.total());
  }

  public synchronized int capacity() {
    return rows.capacity();
  }

  public synchronized long bytes() {
    return (long) rows.size() * Rows.bytesPerRow(settings.branchFactor());
  }

  public synchronized int files() {
    return names.size();
  }

  /** Grows whenever the table learns, but not when it is loaded. */
  public synchronized long changes() {
    return changes + measurements.changes() + hotPages.changes();
  }

  public HotPages hotPages() {
    return hotPages;
  }

  public StoredMeasurements measurements() {
    return measurements;
  }

  /**
   * Forgets a file that has been deleted. Its rows match nothing from now on, and are not saved.
   */
  public synchronized void forget(String path) {
    hotPages.forget(path);
    changes += names.remove(path) ? 1 : 0;
  }

  /** Says whether more heap may be taken for further files and pages. */
  public synchronized void allowGrowth(boolean allowed) {
    names.allowGrowth(allowed);
    hotPages.allowGrowth(allowed);
  }

  /**
   * Ages the hot set if the runs since it was last aged have read about as much as those before. A
   * short run says nothing about the pages that it did not get to.
   */
  public void ageAfterFullRun() {
    int used = hotPages.ageIfUsed(measurements.number(StoredMeasurements.Topic.FULL_RUN, "/"));
    if (used > 0) {
      measurements.put(StoredMeasurements.Topic.FULL_RUN, "/", used);
    }
  }

  /** Whether the table has blocks or hot pages of a file. */
  public boolean knowsAnythingOf(String path) {
    return knows(path) || hotPages.knows(path);
  }

  /**
   * Gives what is known of a file, or of those in a folder, to the same names at another place. It
   * replaces what the first few reads there have taught.
   */
  public synchronized void move(String from, String to) {
    hotPages.move(from, to);
    for (String path : names.copy().keySet()) {
      if (path.equals(from) || path.startsWith(from + "/")) {
        String moved = to + path.substring(from.length());
        names.rename(path, moved);
        changes++;
      }
    }
  }

  synchronized int partsOf(long key) {
    return partsAt(rows.find(key));
  }

  private int partsAt(int row) {
    return row == Rows.ABSENT || rows.parts(row) == 0 ? Parts.ALL : rows.parts(row);
  }

  /** Adds to the parts and the heat of a block, if it has a row. */
  synchronized void note(long key, int parts, int heat) {
    int row = rows.find(key);
    if (row != Rows.ABSENT) {
      rows.addParts(row, parts);
      rows.heat(row, rows.heat(row) + heat);
    }
  }

  /** Whether any block of the file was ever trained on. */
  public synchronized boolean knows(String path) {
    return names.find(path) != FileNames.UNKNOWN;
  }

  /** The next block on the most likely path, if there is one. */
  public synchronized @Nullable Block likeliestAfter(String path, long block) {
    int file = names.find(path);
    if (file == FileNames.UNKNOWN || !read(BlockKey.of(file, block), scratch)) {
      return null;
    }
    return blockOf(scratch.successors[0]);
  }

  /** The links of the row at an index below {@link #size}, heaviest first. */
  public synchronized List<Link> linksAt(int index) {
    readAt(index, scratch);
    return linksOfScratch();
  }

  /** The links from a block that are above the fetch threshold, heaviest first. */
  public synchronized List<Link> linksFrom(Block block) {
    int file = names.find(block.path());
    boolean known = file != FileNames.UNKNOWN && read(BlockKey.of(file, block.number()), scratch);
    return known ? linksOfScratch() : List.of();
  }

  private List<Link> linksOfScratch() {
    var links = new ArrayList<Link>();
    Block from = blockOf(scratch.key);
    for (int branch = 0; from != null && branch < scratch.count; branch++) {
      Block to = blockOf(scratch.successors[branch]);
      if (to != null) {
        links.add(new Link(from, to, scratch.weights[branch]));
      }
    }
    return links;
  }

  synchronized int find(String path) {
    return names.find(path);
  }

  synchronized int number(String path) {
    return names.number(path);
  }

  synchronized int numberIfItFits(String path) {
    return names.numberIfItFits(path);
  }

  synchronized @Nullable String path(int file) {
    return names.path(file);
  }

  synchronized Map<String, Integer> names() {
    return names.copy();
  }

  /**
   * Applies the three rules of section III-D.1 to the row of the previous block. {@code before}
   * came before that, or is {@link BlockKey#NONE}.
   */
  synchronized void train(long before, long previous, long current) {
    changes++;
    int row = rows.find(previous);

    if (row != Rows.ABSENT) {
      rows.heat(row, rows.heat(row) + 1);
    } else if (!rows.isFull() || admission.admitsNext()) {
      row = rows.add(previous);
    } else {
      return;
    }

    int branch = branchFor(row, current);
    float weight = rows.weight(row, branch);
    if (weight == 0 || rows.successor(row, branch) == current) {
      rows.link(row, branch, current, settings.weighting().up(weight, settings.weightCeiling()));
      rows.context(row, branch, contextOf(before));
      return;
    }
    for (branch = 0; branch < settings.branchFactor(); branch++) {
      float lower = settings.weighting().down(rows.weight(row, branch), settings.weightCeiling());
      rows.link(row, branch, rows.successor(row, branch), lower);
    }
  }

  /** Adds what another table knew. The heaviest links win, so merging twice changes nothing. */
  synchronized void merge(Row other) {
    int row = rows.find(other.key);
    if (row == Rows.ABSENT) {
      if (rows.isFull() && !admission.admitsNext()) {
        return;
      }
      row = rows.add(other.key);
    }
    rows.heat(row, Math.max(rows.heat(row), other.heat));
    rows.addParts(row, other.parts);
    for (int link = 0; link < other.count; link++) {
      int branch = branchFor(row, other.successors[link]);
      if (other.weights[link] > rows.weight(row, branch)) {
        rows.link(row, branch, other.successors[link], other.weights[link]);
        rows.context(row, branch, other.contexts[link]);
      }
    }
  }

  /** Copies a key's links that are above the fetch threshold, and tells whether there are any. */
  synchronized boolean read(long key, Row into) {
    int row = rows.find(key);
    return row != Rows.ABSENT && copy(row, (float) settings.fetchThreshold(), into);
  }

  /**
   * As {@link #read}, but a link that was last taken after the same block comes first. That keeps
   * apart two chains that cross in one block.
   */
  synchronized boolean readAfter(long before, long key, Row into) {
    boolean any = read(key, into);
    if (any && into.count > 1 && before != BlockKey.NONE) {
      into.prefer(contextOf(before));
    }
    return any;
  }

  /** A hash that outlives the files' numbering; zero only for no block. */
  private byte contextOf(long key) {
    String path = key == BlockKey.NONE ? null : names.path(BlockKey.file(key));
    long hash = BlockKey.mix(BlockKey.of(Objects.hashCode(path), BlockKey.block(key)));
    return (byte) (path == null ? 0 : 1 + Math.floorMod(hash, 255));
  }

  /** Gives a reader the next few rows. */
  synchronized void readForSaving(int from, Consumer<Row> reader) {
    for (int row = from; row < Math.min(rows.size(), from + ROWS_AT_ONCE); row++) {
      readAt(row, scratch);
      reader.accept(scratch);
    }
  }

  synchronized void readAt(int index, Row into) {
    copy(index, 0, into);
  }

  private boolean copy(int row, float threshold, Row into) {
    into.reset(rows.key(row), rows.heat(row), rows.parts(row));
    for (int branch = 0; branch < settings.branchFactor(); branch++) {
      if (rows.weight(row, branch) > threshold) {
        into.add(rows.successor(row, branch), rows.weight(row, branch), rows.context(row, branch));
      }
    }
    return into.count > 0;
  }

  /** The branch that points to the successor, or else the lightest. */
  private int branchFor(int row, long successor) {
    int lightest = 0;
    for (int branch = 0; branch < settings.branchFactor(); branch++) {
      if (rows.successor(row, branch) == successor) {
        return branch;
      }
      if (rows.weight(row, branch) < rows.weight(row, lightest)) {
        lightest = branch;
      }
    }
    return lightest;
  }

  private @Nullable Block blockOf(long key) {
    String path = BlockKey.isName(key) ? null : names.path(BlockKey.file(key));
    return path == null ? null : new Block(path, BlockKey.block(key));
  }
}

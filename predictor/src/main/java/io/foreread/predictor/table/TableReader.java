package io.foreread.predictor.table;

import io.foreread.predictor.forecast.BlockKey;
import io.foreread.predictor.forecast.Parts;
import java.io.BufferedInputStream;
import java.io.DataInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * Merges a table file into a live table, a chunk at a time. It trusts nothing in the file: what it
 * allocates is bounded by the receiving table, whatever the file claims.
 */
public final class TableReader {
  private final DataInputStream in;
  private final ByteBuffer chunk = ByteBuffer.allocate(TableFormat.MAX_CHUNK);
  private final Row row = new Row();
  private final int[] entries = new int[TableFormat.MAX_CHUNK / Integer.BYTES];
  private boolean pastPages;
  private int version;
  private int blockSize;
  private int weightCeiling;

  /**
   * Whether the first table of the file has ended, and whether one that was appended to it is cut
   * off.
   */
  private boolean appended;

  private int[] numbers = new int[16];
  private int names;

  /** Reads the file's header. */
  public TableReader(InputStream in) throws IOException {
    this.in = new DataInputStream(new BufferedInputStream(in));
    readHeader(this.in.readNBytes(Long.BYTES));
  }

  private void readHeader(byte[] magic) throws IOException {
    names = 0;
    check(
        magic.length == Long.BYTES && ByteBuffer.wrap(magic).getLong() == TableFormat.MAGIC,
        "it is not a Foreread table");
    check(nextChunk() == TableFormat.HEADER && chunk.remaining() >= 4, "it has no header");
    version = chunk.getInt();
    if (version > TableFormat.VERSION) {
      throw new TableFormatException(
          "its format, version " + version + ", is of a later release", true);
    }
    check(version > 0 && chunk.remaining() == 8, "its header is malformed");
    blockSize = chunk.getInt();
    weightCeiling = chunk.getInt();
    check(blockSize > 0 && blockSize <= 1 << 26 && weightCeiling > 0, "its header is malformed");
  }

  /** An empty table on the heap, of this file's kind, with room for all that so many bytes hold. */
  public SuccessorTable tableFor(long fileBytes) {
    int widest = TableSettings.MAX_BRANCH_FACTOR;
    long rowBytes = (fileBytes / TableFormat.MIN_ROW + 1) * Rows.bytesPerRow(widest);
    var settings = new TableSettings(widest, 1, 0, weightCeiling, Weighting.HYSTERESIS);
    var memory =
        new TableMemory(
            Math.min(rowBytes, Integer.MAX_VALUE - 1024), Long.MAX_VALUE, Long.MAX_VALUE);
    return new SuccessorTable(settings, blockSize, memory, ByteBuffer::allocate);
  }

  /**
   * Merges the next chunk, converting it to the table's block size and weight ceiling.
   *
   * @param rename gives the path to use for each path in the file; null keeps them
   * @return false at the end of the file
   */
  public boolean mergeNext(SuccessorTable table, @Nullable UnaryOperator<String> rename)
      throws IOException {
    try {
      if (mergeChunk(table, rename)) {
        return true;
      }
      appended = true;
      byte[] magic = in.readNBytes(Long.BYTES);
      if (magic.length > 0) {
        readHeader(magic);
      }
      return magic.length > 0;
    } catch (TableFormatException e) {
      // A process may be killed while it appends. All before that is sound.
      if (appended && !e.isNewer()) {
        return false;
      }
      throw e;
    }
  }

  /**
   * Whether the hot set is whole, but for what has been appended. In earlier formats it comes from
   * the rows.
   */
  public boolean hasHotPages() {
    return appended || (pastPages && version >= TableFormat.WITH_PAGES);
  }

  /** Returns false at the end of one table. */
  private boolean mergeChunk(SuccessorTable table, @Nullable UnaryOperator<String> rename)
      throws IOException {
    byte kind = nextChunk();

    pastPages |= kind == TableFormat.ROWS;
    try {
      while (kind != TableFormat.END && chunk.hasRemaining()) {
        switch (kind) {
          case TableFormat.NAMES -> readName(table, rename);
          case TableFormat.VERDICTS -> readMeasurement(table, rename);
          case TableFormat.PAGES -> readPages(table, rename);
          case TableFormat.ROWS -> readRow(table);
          default -> check(false, "a chunk is of no known kind");
        }
      }
    } catch (BufferUnderflowException e) {
      throw new TableFormatException("an entry runs past its chunk", false);
    }
    return kind != TableFormat.END;
  }

  /** Merges all the chunks that are left, as {@link #mergeNext} does. */
  public void mergeAll(SuccessorTable table, @Nullable UnaryOperator<String> rename)
      throws IOException {
    while (mergeNext(table, rename)) {
      // To the end.
    }
  }

  private void readName(SuccessorTable table, @Nullable UnaryOperator<String> rename)
      throws IOException {
    String path = readText();
    check(!path.isEmpty(), "a path has an impossible length");
    if (names < table.names.capacity()) {
      if (names == numbers.length) {
        numbers = Arrays.copyOf(numbers, 2 * names);
      }

      numbers[names++] = table.numberIfItFits(rename == null ? path : rename.apply(path));
    }
  }

  private String readText() throws IOException {
    int length = chunk.getShort();
    check(length >= 0 && length <= TableFormat.MAX_NAME, "a path has an impossible length");
    byte[] bytes = new byte[length];
    chunk.get(bytes);
    return PathBytes.decode(bytes);
  }

  private void readMeasurement(SuccessorTable table, @Nullable UnaryOperator<String> rename)
      throws IOException {
    byte topic = chunk.get();
    long wallMillis = chunk.getLong();
    String path = rename == null ? readText() : rename.apply(readText());
    String value = rename == null ? readText() : rename.apply(readText());
    table.measurements().merge(new StoredMeasurements.Measurement(topic, path, value, wallMillis));
  }

  private void readPages(SuccessorTable table, @Nullable UnaryOperator<String> rename)
      throws IOException {
    String path = rename == null ? readText() : rename.apply(readText());
    long region = chunk.getLong();
    check(region >= 0 && region <= Integer.MAX_VALUE, "a region is out of range");
    int count = chunk.getShort();
    check(count >= 0 && count <= chunk.remaining() / Integer.BYTES, "an entry runs past its chunk");
    chunk.asIntBuffer().get(entries, 0, count);
    chunk.position(chunk.position() + count * Integer.BYTES);
    for (int at = 0; at < count; at++) {
      check(
          entries[at] >= 0 && PageEntry.pagesOf(entries[at]) != 0,
          "an entry of hot pages is malformed");
    }
    table.hotPages().merge(path, region, entries, count);
  }

  private void readRow(SuccessorTable table) throws IOException {
    long savedKey = chunk.getLong();
    long key = converted(savedKey, table);
    int heat = chunk.get();
    int parts = version < TableFormat.WITH_PARTS ? 0 : Byte.toUnsignedInt(chunk.get());
    int count = chunk.get();
    check(heat >= 0 && count > 0 && count <= TableSettings.MAX_BRANCH_FACTOR, "a row is malformed");
    row.reset(key, heat, blockSize == table.blockSize() ? parts : 0);
    float scale = (float) table.settings().weightCeiling() / weightCeiling;
    for (int link = 0; link < count; link++) {
      long successor = converted(chunk.getLong(), table);
      float weight = chunk.getFloat();
      byte context = chunk.get();
      check(weight > 0 && weight <= weightCeiling, "a weight is out of range");
      if (successor != BlockKey.NONE && successor != key) {
        row.add(
            successor, Math.min(weight * scale, (float) table.settings().weightCeiling()), context);
      }
    }
    if (key != BlockKey.NONE && row.count > 0) {
      table.merge(row);
    }
    String path =
        version >= TableFormat.WITH_PAGES || key == BlockKey.NONE || BlockKey.isName(key)
            ? null
            : table.path(BlockKey.file(key));
    if (path != null) {
      int read = parts == 0 ? Parts.ALL : parts;
      long block = BlockKey.block(savedKey);
      table
          .hotPages()
          .mergeRange(
              path, Parts.start(read, block, blockSize), Parts.end(read, block, blockSize), heat);
    }
  }

  private long converted(long key, SuccessorTable table) {
    long block =
        BlockKey.isName(key)
            ? BlockKey.block(key)
            : BlockKey.block(key) * blockSize / table.blockSize();
    if (key < 0
        || BlockKey.file(key) >= names
        || numbers[BlockKey.file(key)] == FileNames.UNKNOWN
        || block > BlockKey.MAX_BLOCK) {
      return BlockKey.NONE;
    }
    return BlockKey.of(numbers[BlockKey.file(key)], block);
  }

  private byte nextChunk() throws IOException {
    try {
      byte kind = in.readByte();
      int length = in.readInt();
      check(length >= 0 && length <= TableFormat.MAX_CHUNK, "a chunk has an impossible length");
      in.readFully(chunk.array(), 0, length);
      check(
          in.readInt() == TableFormat.checksum(kind, chunk.array(), length),
          "a checksum does not match");
      chunk.clear().limit(length);
      return kind;
    } catch (EOFException e) {
      throw new TableFormatException("it is cut short", false);
    }
  }

  private static void check(boolean sound, String cause) throws TableFormatException {
    if (!sound) {
      throw new TableFormatException(cause, false);
    }
  }
}

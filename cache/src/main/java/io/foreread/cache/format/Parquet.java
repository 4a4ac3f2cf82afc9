package io.foreread.cache.format;

import static org.apache.parquet.format.event.Consumers.fieldConsumer;
import static org.apache.parquet.format.event.Consumers.listElementsOf;
import static org.apache.parquet.format.event.Consumers.struct;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.stream.LongStream;
import org.apache.parquet.format.ColumnChunk;
import org.apache.parquet.format.ColumnMetaData;
import org.apache.parquet.format.FileMetaData;
import org.apache.parquet.format.RowGroup;
import org.apache.parquet.format.event.EventBasedThriftReader;
import org.apache.parquet.format.event.TypedConsumer;
import org.jspecify.annotations.Nullable;
import shaded.parquet.org.apache.thrift.TException;
import shaded.parquet.org.apache.thrift.protocol.TCompactProtocol;
import shaded.parquet.org.apache.thrift.protocol.TProtocol;
import shaded.parquet.org.apache.thrift.transport.TMemoryBuffer;

/** Apache Parquet. A file ends with its footer, the footer's length and a magic number. */
public final class Parquet implements FileFormat {
  /** "PAR1". A file with an encrypted footer has another. */
  private static final int MAGIC = 0x31524150;

  private static final int TRAILER_BYTES = 8;

  @Override
  public boolean isUsualName(String path) {
    return path.endsWith(".parquet");
  }

  @Override
  public @Nullable ChunkIndex indexOf(Bytes file, long size) throws IOException {
    long end = size - TRAILER_BYTES;
    byte[] last = end > 0 ? file.read(end, TRAILER_BYTES) : new byte[TRAILER_BYTES];
    ByteBuffer trailer = ByteBuffer.wrap(last).order(ByteOrder.LITTLE_ENDIAN);
    int length = trailer.getInt();
    boolean fits =
        trailer.getInt() == MAGIC && length > 0 && length <= Math.min(end, MAX_INDEX_BYTES);
    return fits ? Footer.parse(file.read(end - length, length), end - length) : null;
  }

  /**
   * Reads a footer with Parquet's own classes, which are loaded only with this one. They hand over
   * one chunk's description at a time, and give up on anything that is nested 64 deep.
   */
  private static final class Footer extends TypedConsumer.StructConsumer {
    private final LongStream.Builder bounds = LongStream.builder();
    private int chunks;
    private int columns;
    private long schema;

    static @Nullable ChunkIndex parse(byte[] bytes, long dataEnd) {
      var footer = new Footer();
      try {
        var input = new TMemoryBuffer(bytes.length);
        input.write(bytes);
        // The library allocates a string or a list as soon as it has read the length.
        var protocol = new TCompactProtocol(input, bytes.length, ChunkIndex.MAX_CHUNKS);
        var fields =
            fieldConsumer().onField(FileMetaData._Fields.ROW_GROUPS, listElementsOf(footer));
        new EventBasedThriftReader(protocol).readStruct(fields);
        return new ChunkIndex(
            footer.schema, footer.columns, footer.bounds.build().toArray(), dataEnd);
      } catch (TException | RuntimeException damaged) {
        return null;
      }
    }

    /** Reads a row group. */
    @Override
    public void consumeStruct(TProtocol protocol, EventBasedThriftReader reader) throws TException {
      TypedConsumer each = listElementsOf(struct(ColumnChunk.class, this::add));
      reader.readStruct(fieldConsumer().onField(RowGroup._Fields.COLUMNS, each));
      columns = columns == 0 ? chunks : columns;
    }

    private void add(ColumnChunk chunk) {
      ColumnMetaData column = chunk.getMeta_data();
      if (++chunks > ChunkIndex.MAX_CHUNKS
          || column == null
          || chunk.isSetFile_path()
          || chunk.isSetCrypto_metadata()) {
        throw new IllegalArgumentException("the chunk is one too many, encrypted or elsewhere");
      }
      // Some writers give a chunk without a dictionary the offset zero for one.
      long dictionary = column.getDictionary_page_offset();
      long data = column.getData_page_offset();
      long start = dictionary > 0 && dictionary < data ? dictionary : data;
      bounds.add(start).add(start + column.getTotal_compressed_size());
      schema = columns == 0 ? 1_000_003 * schema + column.getPath_in_schema().hashCode() : schema;
    }
  }
}

package io.foreread.cache.format;

import static org.assertj.core.api.Assertions.assertThat;

import com.sun.management.ThreadMXBean;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import org.apache.parquet.format.ColumnChunk;
import org.apache.parquet.format.ColumnCryptoMetaData;
import org.apache.parquet.format.ColumnMetaData;
import org.apache.parquet.format.CompressionCodec;
import org.apache.parquet.format.Encoding;
import org.apache.parquet.format.EncryptionWithFooterKey;
import org.apache.parquet.format.FileMetaData;
import org.apache.parquet.format.RowGroup;
import org.apache.parquet.format.SchemaElement;
import org.apache.parquet.format.Type;
import org.junit.jupiter.api.Test;
import shaded.parquet.org.apache.thrift.TException;
import shaded.parquet.org.apache.thrift.protocol.TCompactProtocol;
import shaded.parquet.org.apache.thrift.transport.TMemoryBuffer;

class ParquetTest {
  private static final long DATA_BYTES = 1 << 20;
  private static final long CHUNK_BYTES = 10;

  /** Column 1 has a dictionary, and column 0 has the offset zero for none. */
  private static FileMetaData footerOf(int groups, int columns, String prefix) {
    var all = new ArrayList<RowGroup>();
    for (long at = 4; all.size() < groups; ) {
      var chunks = new ArrayList<ColumnChunk>();
      for (int column = 0; column < columns; column++, at += CHUNK_BYTES) {
        var described =
            new ColumnMetaData(
                Type.INT64,
                List.of(Encoding.PLAIN),
                List.of(prefix + column),
                CompressionCodec.UNCOMPRESSED,
                1,
                CHUNK_BYTES,
                CHUNK_BYTES,
                column == 1 ? at + 3 : at);
        described.setDictionary_page_offset(column == 1 ? at : 0);
        chunks.add(new ColumnChunk(0).setMeta_data(described));
      }
      all.add(new RowGroup(chunks, 1, 1));
    }
    return new FileMetaData(1, List.of(new SchemaElement("root")), 1, all);
  }

  private static byte[] bytesOf(FileMetaData footer) throws TException {
    var buffer = new TMemoryBuffer(1 << 10);
    footer.write(new TCompactProtocol(buffer));
    return Arrays.copyOf(buffer.getArray(), buffer.length());
  }

  private static ChunkIndex indexOf(byte[] footer) throws IOException {
    return indexOf(footer, footer.length, "PAR1");
  }

  private static ChunkIndex indexOf(byte[] footer, int length, String magic) throws IOException {
    ByteBuffer tail = ByteBuffer.allocate(footer.length + 8).order(ByteOrder.LITTLE_ENDIAN);
    tail.put(footer).putInt(length).put(magic.getBytes(StandardCharsets.US_ASCII));
    FileFormat.Bytes file =
        (position, count) -> {
          assertThat(position).as("only the footer is read").isGreaterThanOrEqualTo(DATA_BYTES);
          int from = (int) (position - DATA_BYTES);
          return Arrays.copyOfRange(tail.array(), from, from + count);
        };
    return new Parquet().indexOf(file, DATA_BYTES + tail.capacity());
  }

  @Test
  void aChunkBeginsAtItsDictionaryIfItHasOne() throws Exception {
    ChunkIndex index = indexOf(bytesOf(footerOf(2, 3, "c")));

    assertThat(List.of(index.groups, index.columns)).containsExactly(2, 3);
    for (int chunk = 0; chunk < 6; chunk++) {
      assertThat(index.startOf(chunk)).isEqualTo(4 + chunk * CHUNK_BYTES);
      assertThat(index.lengthOf(chunk)).isEqualTo(CHUNK_BYTES);
      assertThat(index.chunkAt(index.startOf(chunk) + 1)).isEqualTo(chunk);
    }
  }

  @Test
  void filesShareASchemaIfTheirColumnsHaveTheSameNames() throws Exception {
    long schema = indexOf(bytesOf(footerOf(2, 3, "c"))).schema;

    assertThat(indexOf(bytesOf(footerOf(5, 3, "c"))).schema).isEqualTo(schema);
    assertThat(indexOf(bytesOf(footerOf(2, 3, "d"))).schema).isNotEqualTo(schema);
  }

  @Test
  void anEncryptedFileHasNoIndex() throws Exception {
    FileMetaData footer = footerOf(1, 2, "c");
    assertThat(indexOf(bytesOf(footer), bytesOf(footer).length, "PARE")).isNull();

    var key = ColumnCryptoMetaData.ENCRYPTION_WITH_FOOTER_KEY(new EncryptionWithFooterKey());
    footer.getRow_groups().get(0).getColumns().get(1).setCrypto_metadata(key);
    assertThat(indexOf(bytesOf(footer))).isNull();
  }

  @Test
  void aFooterThatIsTooLongOrHasTooManyChunksIsRefused() throws Exception {
    for (int length : List.of(-1, 0, FileFormat.MAX_INDEX_BYTES + 1, Integer.MAX_VALUE)) {
      assertThat(indexOf(new byte[FileFormat.MAX_INDEX_BYTES + 1], length, "PAR1")).isNull();
    }
    assertThat(indexOf(bytesOf(footerOf(256, 256, "c")))).isNotNull();
    assertThat(indexOf(bytesOf(footerOf(257, 256, "c")))).isNull();
  }

  @Test
  void chunksThatOverlapOrLeaveTheFileAreRefused() throws Exception {
    for (long length : List.of(-1L, CHUNK_BYTES + 1, Long.MAX_VALUE)) {
      FileMetaData footer = footerOf(1, 2, "c");
      footer
          .getRow_groups()
          .get(0)
          .getColumns()
          .get(0)
          .getMeta_data()
          .setTotal_compressed_size(length);
      assertThat(indexOf(bytesOf(footer))).isNull();
    }
  }

  @Test
  void deepNestingIsRefusedWithoutExhaustingTheStack() throws Exception {
    // In Thrift's compact protocol these begin a field that is a struct, and a list of one list.
    for (int opening : List.of(0x1C, 0x19)) {
      byte[] footer = new byte[FileFormat.MAX_INDEX_BYTES];
      Arrays.fill(footer, (byte) opening);
      assertThat(indexOf(footer)).isNull();
    }
  }

  @Test
  void noDamageMakesItThrowOrAllocateMuch() throws Exception {
    byte[] sound = bytesOf(footerOf(3, 4, "c"));
    assertThat(indexOf(sound)).isNotNull();
    var threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
    // The header of a list of two thousand million elements, whose last bytes also do as a length.
    byte[] huge = {(byte) 0xF8, -1, -1, -1, -1, 7};
    int refused = 0;
    for (int seed = 0; seed < 20_000; seed++) {
      var random = new Random(seed);
      byte[] footer = sound.clone();
      footer[random.nextInt(footer.length)] = (byte) random.nextInt();
      int skipped = random.nextInt(huge.length + 1);
      System.arraycopy(
          huge,
          skipped,
          footer,
          random.nextInt(footer.length - huge.length),
          huge.length - skipped);
      long before = threads.getCurrentThreadAllocatedBytes();
      ChunkIndex index = indexOf(footer);
      assertThat(threads.getCurrentThreadAllocatedBytes() - before)
          .as("seed " + seed)
          .isLessThan(4 << 20);
      refused += index == null ? 1 : 0;
      assertThat(index == null ? 0 : index.endOf(index.chunks() - 1)).isBetween(0L, DATA_BYTES);
    }
    assertThat(refused).isGreaterThan(10_000);
  }
}

package io.foreread.cache;

import static org.assertj.core.api.Assertions.assertThat;

import io.foreread.predictor.table.SuccessorTable;
import io.foreread.predictor.table.TableFormatException;
import io.foreread.predictor.table.TableMemory;
import io.foreread.predictor.table.TableReader;
import io.foreread.predictor.table.TableSettings;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.zip.CRC32C;

/**
 * A Jazzer target: any bytes, as a file and as the contents of sound chunks, go to the table's
 * parser.
 */
public final class TableFuzzer {
  private TableFuzzer() {}

  public static void fuzzerTestOneInput(byte[] input) throws IOException {
    load(input);
    if (input.length > 4) {
      byte[] header =
          ByteBuffer.allocate(12).putInt(1).putInt(1 << input[0]).putInt(input[1]).array();
      int split = 3 + (input[2] & 0xFF) % (input.length - 3);
      load(
          file(
              header,
              Arrays.copyOfRange(input, 3, split),
              Arrays.copyOfRange(input, split, input.length)));
    }
  }

  /** A table file with right checksums, which a fuzzer would never find. */
  static byte[] file(byte[] header, byte[] names, byte[] rows) throws IOException {
    var bytes = new ByteArrayOutputStream();
    var out = new DataOutputStream(bytes);
    out.writeBytes("FORETABL");
    byte[][] payloads = {header, names, rows, {}};
    for (int chunk = 0; chunk < payloads.length; chunk++) {
      var crc = new CRC32C();
      crc.update("HNRE".charAt(chunk));
      crc.update(payloads[chunk]);
      out.writeByte("HNRE".charAt(chunk));
      out.writeInt(payloads[chunk].length);
      out.write(payloads[chunk]);
      out.writeInt((int) crc.getValue());
    }
    return bytes.toByteArray();
  }

  private static void load(byte[] file) throws IOException {
    var table =
        new SuccessorTable(
            TableSettings.DEFAULTS, 4096, new TableMemory(500, 1000, 1000), ByteBuffer::allocate);
    try {
      new TableReader(new ByteArrayInputStream(file)).mergeAll(table, null);
    } catch (TableFormatException refused) {
      // The only exception allowed.
    }
    for (int row = 0; row < table.size(); row++) {
      assertThat(table.linksAt(row)).allMatch(link -> link.weight() > 0 && link.weight() <= 10);
    }
  }
}

package io.foreread.trace;

import com.github.luben.zstd.ZstdInputStreamNoFinalizer;
import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.zip.GZIPInputStream;
import org.jspecify.annotations.Nullable;
import org.tukaani.xz.XZInputStream;

/** Opens a trace, finding out its compression and, unless told, its format. */
public final class TraceFiles {
  private static final int BUFFER = 1 << 16;

  /** A header may ask for any amount; `xz -9` needs 65 MiB. */
  private static final int XZ_MEMORY_KIB = 256 << 10;

  private TraceFiles() {}

  /**
   * Takes over the stream.
   *
   * @param blockSize what a block number stands for, in formats that count blocks
   */
  public static Trace open(InputStream bytes, @Nullable TraceFormat format, int blockSize)
      throws IOException {
    InputStream in =
        new BufferedInputStream(bytes, BUFFER) {
          /** Gzip takes zero for the end, though a pipe may yet bring another member. */
          @Override
          public synchronized int available() {
            return 1;
          }
        };
    try {
      in = new BufferedInputStream(decompressed(in), BUFFER);

      boolean own = TraceEncoder.isTrace(peek(in));
      if (format != null && own != (format == TraceFormat.FOREREAD)) {
        throw new IOException(
            own ? "it is a Foreread trace, not " + format : "it is not a Foreread trace");
      }
      return own ? new TraceDecoder(in) : new TextTrace(TextInput.open(in), format, blockSize);
    } catch (IOException | RuntimeException e) {
      in.close();
      throw e;
    }
  }

  private static InputStream decompressed(InputStream in) throws IOException {
    int magic = ByteBuffer.wrap(Arrays.copyOf(peek(in), Integer.BYTES)).getInt();
    if (magic >>> 16 == 0x1F8B) {
      return new GZIPInputStream(in, BUFFER);
    } else if (magic == 0xFD377A58) {
      return new XZInputStream(in, XZ_MEMORY_KIB);
    } else if (magic == 0x28B52FFD) {
      return new ZstdInputStreamNoFinalizer(in);
    } else if (magic == 0x504B0304 || magic >>> 8 == 0x425A68) {
      throw new IOException("it is a zip or bzip2 file; unpack it, or use gzip, xz or zstd");
    }
    return in;
  }

  private static byte[] peek(InputStream in) throws IOException {
    in.mark(Long.BYTES);
    byte[] start = in.readNBytes(Long.BYTES);
    in.reset();
    return start;
  }
}

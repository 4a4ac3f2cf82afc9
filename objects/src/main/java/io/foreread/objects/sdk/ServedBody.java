package io.foreread.objects.sdk;

import io.foreread.objects.Download;
import io.foreread.objects.ObjectReader;
import java.io.IOException;
import java.io.InputStream;
import java.lang.ref.Reference;
import java.nio.ByteBuffer;
import java.util.Base64;
import java.util.concurrent.locks.ReentrantLock;
import java.util.zip.CRC32;
import java.util.zip.CRC32C;
import java.util.zip.Checksum;
import org.jspecify.annotations.Nullable;
import software.amazon.awssdk.core.exception.SdkClientException;
import software.amazon.awssdk.services.s3.S3Client;
import software.amazon.awssdk.services.s3.model.GetObjectResponse;

/**
 * The body of a served response. That of a whole object is checked against its CRC, as the SDK
 * checks a download.
 */
final class ServedBody extends InputStream {
  /** The program may have dropped it, and its stream would go on all the same. */
  private final S3Client library;

  private final ObjectReader reader;
  private final Download download;
  private final long to;
  private final @Nullable String expected;
  private final Checksum checksum;
  private final ReentrantLock reading = new ReentrantLock();
  private long position;
  private volatile boolean closed;

  /** {@code whole} is the response if it is of the whole object, and otherwise null. */
  ServedBody(
      S3Client library,
      ObjectReader reader,
      Download download,
      long from,
      long to,
      @Nullable GetObjectResponse whole) {
    this.library = library;
    this.reader = reader;
    this.download = download;
    this.position = from;
    this.to = to;
    boolean isCastagnoli = whole != null && whole.checksumCRC32C() != null;
    String sent =
        whole == null ? null : isCastagnoli ? whole.checksumCRC32C() : whole.checksumCRC32();
    // That of an upload in parts ends with their number, and is no checksum of the bytes.
    this.expected = sent == null || sent.contains("-") ? null : sent;
    this.checksum = isCastagnoli ? new CRC32C() : new CRC32();
  }

  @Override
  public int read() throws IOException {
    byte[] one = new byte[1];
    return read(one, 0, 1) < 0 ? -1 : Byte.toUnsignedInt(one[0]);
  }

  @Override
  public int read(byte[] into, int offset, int length) throws IOException {
    if (closed) {
      throw new IOException("Attempted read on closed stream.");
    } else if (position == to) {
      verify();
      return -1;
    }
    reading.lock();
    try {
      ByteBuffer buffer = ByteBuffer.wrap(into, offset, (int) Math.min(length, to - position));
      int count = reader.readOrFetch(download, position, buffer);
      position += count;
      if (expected != null) {
        checksum.update(into, offset, count);
      }
      return count;
    } catch (IOException | RuntimeException e) {
      throw e;
    } catch (Exception e) {
      throw new IOException(e);
    } finally {
      Reference.reachabilityFence(library);
      // The SDK gives a connection back at the body's end, whether or not the program closes that.
      if (closed || position == to) {
        download.close();
      }
      reading.unlock();
    }
  }

  private void verify() {
    byte[] sum = ByteBuffer.allocate(Integer.BYTES).putInt((int) checksum.getValue()).array();
    String found = Base64.getEncoder().encodeToString(sum);
    if (expected != null && !expected.equals(found)) {
      reader.distrust();
      String sums = "Was " + found + ", but expected " + expected;
      throw SdkClientException.create("Data read has a different checksum than expected. " + sums);
    }
  }

  @Override
  public void close() {
    closed = true;
    if (reading.tryLock()) {
      download.close();
      reading.unlock();
    } else {
      download.abort();
    }
  }
}

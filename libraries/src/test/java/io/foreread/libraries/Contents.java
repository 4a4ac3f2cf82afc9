package io.foreread.libraries;

import java.util.Base64;
import java.util.Random;
import java.util.zip.CRC32C;

/** The bytes of the tests' objects. */
final class Contents {
  /** A customer's key for server-side encryption, which is all zeros, and its MD5. */
  static final String KEY = Base64.getEncoder().encodeToString(new byte[32]);

  static final String KEY_DIGEST = "cLyPS3KoaSFGi/joRB3OUQ==";

  private Contents() {}

  static byte[] of(int size, int seed) {
    byte[] bytes = new byte[size];
    new Random(seed).nextBytes(bytes);
    return bytes;
  }

  static String sumOf(byte[] bytes) {
    return sumOf(bytes, 0, bytes.length);
  }

  static String sumOf(byte[] bytes, int from, int length) {
    var sum = new CRC32C();
    sum.update(bytes, from, length);
    return length + ":" + sum.getValue();
  }
}

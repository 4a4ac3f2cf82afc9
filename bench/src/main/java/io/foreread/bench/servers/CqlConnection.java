package io.foreread.bench.servers;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.Closeable;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.ByteBuffer;

/**
 * As much of version 4 of Cassandra's native protocol as the load needs. A driver would take much
 * of a small machine's processor time.
 */
final class CqlConnection implements Closeable {
  private static final int ERROR = 0;
  private static final int STARTUP = 1;
  private static final int PREPARE = 9;
  private static final int EXECUTE = 10;

  /** The flag, in the first four bytes of a reply, for warnings before its body. */
  private static final int WARNED = 8 << 16;

  private final Socket socket;
  private final DataInputStream in;
  private final DataOutputStream out;

  CqlConnection(int port) throws IOException {
    socket = new Socket(InetAddress.getLoopbackAddress(), port);
    socket.setTcpNoDelay(true);
    in = new DataInputStream(new BufferedInputStream(socket.getInputStream()));
    out = new DataOutputStream(new BufferedOutputStream(socket.getOutputStream()));
    var bytes = new ByteArrayOutputStream();
    var body = new DataOutputStream(bytes);
    body.writeShort(1);
    body.writeUTF("CQL_VERSION");
    body.writeUTF("3.0.0");
    exchange(STARTUP, bytes);
  }

  /** Returns the statement's id. */
  byte[] prepare(String statement) throws IOException {
    var bytes = new ByteArrayOutputStream();
    writeValue(new DataOutputStream(bytes), statement.getBytes(UTF_8));
    ByteBuffer reply = ByteBuffer.wrap(exchange(PREPARE, bytes)).position(Integer.BYTES);
    byte[] id = new byte[reply.getShort()];
    reply.get(id);
    return id;
  }

  /** Returns the reply, which ends with the last value of its last row. */
  byte[] execute(byte[] id, byte[]... values) throws IOException {
    int oneReplica = 1;
    int withValues = 1;
    var bytes = new ByteArrayOutputStream();
    var body = new DataOutputStream(bytes);
    body.writeShort(id.length);
    body.write(id);
    body.writeShort(oneReplica);
    body.writeByte(withValues);
    body.writeShort(values.length);
    for (byte[] value : values) {
      writeValue(body, value);
    }
    return exchange(EXECUTE, bytes);
  }

  private static void writeValue(DataOutputStream body, byte[] value) throws IOException {
    body.writeInt(value.length);
    body.write(value);
  }

  private byte[] exchange(int operation, ByteArrayOutputStream body) throws IOException {
    out.write(new byte[] {4, 0, 0, 0, (byte) operation});
    out.writeInt(body.size());
    body.writeTo(out);
    out.flush();
    boolean warned = (in.readInt() & WARNED) != 0;
    int answer = in.readByte();
    var frame = new DataInputStream(new ByteArrayInputStream(in.readNBytes(in.readInt())));
    for (int warnings = warned ? frame.readShort() : 0; warnings > 0; warnings--) {
      frame.skipNBytes(frame.readUnsignedShort());
    }
    byte[] reply = frame.readAllBytes();
    if (answer == ERROR) {
      throw new IOException(
          "Cassandra says: " + new String(reply, 6, ByteBuffer.wrap(reply).getShort(4), UTF_8));
    }
    return reply;
  }

  @Override
  public void close() throws IOException {
    socket.close();
  }
}

package io.foreread.bench.programs;

import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;
import java.nio.file.Path;
import java.util.concurrent.FutureTask;
import java.util.zip.CRC32C;

/** Sends a gibibyte to a socket with {@code transferTo}, as a message broker does. */
final class Transfer implements Program {
  @Override
  public void build(Path data) throws IOException {
    new Scan().build(data);
  }

  @Override
  public long run(Path data, int day) throws Exception {
    try (var server =
            ServerSocketChannel.open()
                .bind(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0));
        var sender = SocketChannel.open(server.getLocalAddress());
        var receiver = server.accept();
        var file = FileChannel.open(Scan.fileIn(data))) {
      var received = new FutureTask<>(() -> digestOf(receiver));
      new Thread(received).start();
      for (long at = 0, size = file.size(); at < size; ) {
        at += file.transferTo(at, 1 << 20, sender);
      }
      sender.shutdownOutput();
      return received.get();
    }
  }

  private static long digestOf(SocketChannel socket) throws IOException {
    var digest = new CRC32C();
    ByteBuffer buffer = ByteBuffer.allocateDirect(256 << 10);
    while (socket.read(buffer.clear()) >= 0) {
      digest.update(buffer.flip());
    }
    return digest.getValue();
  }
}

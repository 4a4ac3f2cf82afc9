package io.foreread.bench.servers;

import io.foreread.buckets.Client;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.EOFException;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.Stream;

/**
 * A library that is made a server: each request is a seed, from which it draws and answers one
 * query.
 */
public abstract class Embedded implements Server {
  private static final int CLIENTS = 2;

  /** What one connection asks. */
  interface Queries {
    long answer(SplittableRandom random) throws Exception;
  }

  abstract void build(Path data) throws Exception;

  abstract Queries open(Path data) throws Exception;

  abstract List<String> flags();

  @Override
  public final boolean changesNoFile() {
    return true;
  }

  @Override
  public final List<String> arguments(Site site) {
    var words = new ArrayList<>(flags());
    words.addAll(
        List.of(
            "--enable-native-access=ALL-UNNAMED",
            Embedded.class.getName(),
            getClass().getName(),
            site.data().toString(),
            Integer.toString(site.port())));
    return words;
  }

  @Override
  public final List<Client> connect(Site site, SplittableRandom random) throws IOException {
    var clients = new ArrayList<Client>();
    while (clients.size() < CLIENTS) {
      clients.add(new Asking(new Socket(InetAddress.getLoopbackAddress(), site.port())));
    }
    return clients;
  }

  private record Asking(Socket socket) implements Client {
    @Override
    public double step(SplittableRandom random) throws IOException {
      new DataOutputStream(socket.getOutputStream()).writeLong(random.nextLong());
      new DataInputStream(socket.getInputStream()).readLong();
      return 1;
    }

    @Override
    public void close() throws IOException {
      socket.close();
    }
  }

  /** Takes the class, the folder and the port. An empty folder gets its data first. */
  public static void main(String[] arguments) throws Exception {
    Embedded library =
        Class.forName(arguments[0])
            .asSubclass(Embedded.class)
            .getDeclaredConstructor()
            .newInstance();
    Path data = Path.of(arguments[1]);
    try (Stream<Path> files = Files.list(data)) {
      if (files.findAny().isEmpty()) {
        library.build(data);
      }
    }
    Queries queries = library.open(data);
    try (var listener =
        new ServerSocket(Integer.parseInt(arguments[2]), 0, InetAddress.getLoopbackAddress())) {
      while (true) {
        Socket socket = listener.accept();
        new Thread(() -> serve(socket, queries)).start();
      }
    }
  }

  private static void serve(Socket socket, Queries queries) {
    try (socket) {
      while (true) {
        long answer =
            queries.answer(
                new SplittableRandom(new DataInputStream(socket.getInputStream()).readLong()));
        new DataOutputStream(socket.getOutputStream()).writeLong(answer);
      }
    } catch (EOFException clientHasLeft) {
      // Nothing is owed to it.
    } catch (Exception e) {
      throw new IllegalStateException(e);
    }
  }
}

package io.foreread.libraries;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FileUtil;
import org.apache.hadoop.hdfs.MiniDFSCluster;
import software.amazon.awssdk.core.exception.SdkException;

/**
 * The real stores, on loopback. Each is started at its first use, and ends with the tests' JVM. The
 * user {@code writer} may do anything, {@code reader} may list and read, and {@code lister} only
 * list.
 */
final class Servers {
  private static String s3;
  private static MiniDFSCluster hdfs;
  private static int buckets;

  private Servers() {}

  static synchronized String s3() throws Exception {
    if (s3 == null) {
      s3 = startSeaweed(freshFolder("seaweedfs"));
    }
    return s3;
  }

  private static Path freshFolder(String name) throws IOException {
    Path folder = Path.of("target", System.getProperty("fork", ""), name).toAbsolutePath();
    FileUtil.fullyDelete(folder.toFile());
    return Files.createDirectories(folder);
  }

  private static String startSeaweed(Path folder) throws Exception {
    String users =
        Map.of(
                "writer",
                "'Admin','Read','Write','List'",
                "reader",
                "'Read','List'",
                "lister",
                "'List'")
            .entrySet()
            .stream()
            .map(
                user ->
                    "{'name':'%1$s','credentials':[{'accessKey':'%1$s','secretKey':'secret-of-%1$s'}],'actions':[%2$s]}"
                        .formatted(user.getKey(), user.getValue()))
            .collect(Collectors.joining(",", "{'identities':[", "]}"));
    Files.writeString(folder.resolve("users.json"), users.replace('\'', '"'));
    var command =
        new ArrayList<>(
            List.of(
                System.getenv().getOrDefault("WEED", "weed"),
                "server",
                "-dir=.",
                "-ip=127.0.0.1",
                "-ip.bind=127.0.0.1"));
    command.addAll(
        List.of(
            "-master.telemetry=false",
            "-master.volumeSizeLimitMB=64",
            "-volume.max=1000",
            "-volume.minFreeSpace=0"));
    command.addAll(
        List.of(
            "-s3",
            "-s3.config=users.json",
            "-s3.port.iceberg=0",
            "-s3.localSocket=s3.sock",
            "-filer.localSocket=filer.sock"));
    var sockets = new ArrayList<ServerSocket>();
    for (String port :
        List.of(
            "s3.port",
            "s3.port.grpc",
            "master.port",
            "master.port.grpc",
            "volume.port",
            "volume.port.grpc",
            "filer.port",
            "filer.port.grpc")) {
      sockets.add(new ServerSocket(0, 1, InetAddress.getLoopbackAddress()));
      command.add("-" + port + "=" + sockets.get(sockets.size() - 1).getLocalPort());
    }
    String url = "http://127.0.0.1:" + sockets.get(0).getLocalPort();
    for (ServerSocket socket : sockets) {
      socket.close();
    }
    Process weed =
        new ProcessBuilder(command)
            .directory(folder.toFile())
            .redirectErrorStream(true)
            .redirectOutput(folder.resolve("log").toFile())
            .start();
    Runtime.getRuntime().addShutdownHook(new Thread(weed::destroyForcibly));
    try (SdkReads client = writerOf(url, "ready")) {
      Forked.eventually(
          "SeaweedFS takes an object",
          () -> {
            assertThat(weed.isAlive()).as(Files.readString(folder.resolve("log"))).isTrue();
            try {
              if (client.s3.listBuckets().buckets().isEmpty()) {
                client.s3.createBucket(create -> create.bucket("ready"));
              }
              client.put("object", new byte[1 << 20]);
              return true;
            } catch (SdkException notYet) {
              return false;
            }
          });
    }
    return url;
  }

  static SdkReads writerOf(String endpoint, String bucket) {
    return new SdkReads(new Client.Target(endpoint, bucket, "writer", Map.of()), false);
  }

  static synchronized String newBucket() throws Exception {
    String bucket = "lake" + buckets++;
    try (SdkReads client = writerOf(s3(), bucket)) {
      client.s3.createBucket(create -> create.bucket(bucket));
    }
    return bucket;
  }

  static synchronized MiniDFSCluster hdfs() throws IOException {
    if (hdfs == null) {
      var settings = new Configuration();
      settings.setLong("dfs.blocksize", 1 << 20);
      hdfs = new MiniDFSCluster.Builder(settings, freshFolder("hdfs").toFile()).build();
      hdfs.waitActive();
    }
    return hdfs;
  }
}

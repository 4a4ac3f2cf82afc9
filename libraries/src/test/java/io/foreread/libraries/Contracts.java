package io.foreread.libraries;

import java.io.IOException;
import java.net.URI;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.fs.contract.AbstractContractOpenTest;
import org.apache.hadoop.fs.contract.AbstractContractSeekTest;
import org.apache.hadoop.fs.contract.AbstractContractUnbufferTest;
import org.apache.hadoop.fs.contract.AbstractContractVectoredReadTest;
import org.apache.hadoop.fs.contract.AbstractFSContract;
import org.junit.platform.engine.TestExecutionResult;
import org.junit.platform.engine.discovery.ClassSelector;
import org.junit.platform.engine.discovery.DiscoverySelectors;
import org.junit.platform.launcher.TestExecutionListener;
import org.junit.platform.launcher.TestIdentifier;
import org.junit.platform.launcher.core.LauncherDiscoveryRequestBuilder;
import org.junit.platform.launcher.core.LauncherFactory;

/**
 * Runs Hadoop's own contract tests on a file system, and prints the name of each with its outcome.
 */
public final class Contracts {
  private static Configuration settings;
  private static String root;

  private Contracts() {}

  /** The arguments are a library, an endpoint and a bucket. */
  public static void main(String[] arguments) {
    Library library = Library.valueOf(arguments[0]);
    String user = library.isHdfs() ? System.getProperty("user.name") : "writer";
    settings =
        HadoopReads.settingsFor(
            library, new Client.Target(arguments[1], arguments[2], user, Map.of()));
    root = library.isHdfs() ? arguments[1] : "s3a://" + arguments[2];
    for (String feature :
        List.of(
            "supports-seek",
            "supports-unbuffer",
            "supports-positioned-readable",
            "is-case-sensitive")) {
      settings.setBoolean("fs.contract." + feature, true);
    }
    settings.setBoolean("fs.contract.rejects-seek-past-eof", library.isHdfs());
    settings.setBoolean("fs.contract.vector-io-early-eof-check", !library.isHdfs());
    settings.setInt("fs.contract.test.random-seek-count", 30);
    var listener =
        new TestExecutionListener() {
          @Override
          public void executionFinished(TestIdentifier test, TestExecutionResult result) {
            if (test.isTest() || result.getThrowable().isPresent()) {
              System.out.println(
                  result.getStatus()
                      + " "
                      + test.getDisplayName()
                      + result
                          .getThrowable()
                          .map(thrown -> " " + thrown)
                          .orElse("")
                          .replace('\n', ' '));
            }
          }
        };
    List<ClassSelector> classes =
        Stream.of(Open.class, Seek.class, Vectored.class, Unbuffer.class)
            .map(DiscoverySelectors::selectClass)
            .toList();
    LauncherFactory.create()
        .execute(LauncherDiscoveryRequestBuilder.request().selectors(classes).build(), listener);
    System.exit(0);
  }

  private static final class Contract extends AbstractFSContract {
    Contract() {
      super(settings);
    }

    @Override
    public FileSystem getTestFileSystem() throws IOException {
      return FileSystem.get(URI.create(root), settings);
    }

    @Override
    public String getScheme() {
      return URI.create(root).getScheme();
    }

    @Override
    public Path getTestPath() {
      return new Path("/contracts");
    }
  }

  static final class Open extends AbstractContractOpenTest {
    /** s3a says so of every object. */
    @Override
    protected boolean areZeroByteFilesEncrypted() {
      return root.startsWith("s3a:");
    }

    @Override
    protected AbstractFSContract createContract(Configuration unused) {
      return new Contract();
    }
  }

  static final class Seek extends AbstractContractSeekTest {
    @Override
    protected AbstractFSContract createContract(Configuration unused) {
      return new Contract();
    }
  }

  static final class Vectored extends AbstractContractVectoredReadTest {
    Vectored(String bufferType) {
      super(bufferType);
    }

    @Override
    protected AbstractFSContract createContract(Configuration unused) {
      return new Contract();
    }
  }

  static final class Unbuffer extends AbstractContractUnbufferTest {
    @Override
    protected AbstractFSContract createContract(Configuration unused) {
      return new Contract();
    }
  }
}

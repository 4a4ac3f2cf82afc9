package io.foreread.agent.cli;

import io.foreread.agent.host.Scope;
import io.foreread.agent.options.Option;
import io.foreread.agent.options.Options;
import io.foreread.agent.options.Settings;
import io.foreread.disks.store.PrivateFiles;
import io.foreread.trace.Event;
import io.foreread.trace.Trace;
import io.foreread.trace.TraceFiles;
import io.foreread.trace.TraceFormat;
import java.io.EOFException;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A trace that the user named. Its failures name it. */
final class TraceInput implements Trace.Source {
  private final String name;
  private final @Nullable TraceFormat format;

  /** What a block number stands for, which stays the same when a sweep tries other block sizes. */
  private final int blockSize;

  private final @Nullable Scope scope;

  TraceInput(String name, @Nullable TraceFormat format, Options options) {
    this.name = name;
    this.format = format;
    this.blockSize = (int) options.number(Option.BLOCK_SIZE);
    this.scope =
        options.isSet(Option.INCLUDE) || options.isSet(Option.EXCLUDE)
            ? Settings.scope(options, Failures::warn)
            : null;
  }

  String name() {
    return name.equals("-") ? "standard input" : name;
  }

  /** Whether it can be read only once. */
  boolean isStream() {
    return name.equals("-") || (Files.exists(Path.of(name)) && !Files.isRegularFile(Path.of(name)));
  }

  @Override
  public Trace open() throws IOException {
    try {
      InputStream bytes = name.equals("-") ? System.in : new FileInputStream(name);

      return new Named(TraceFiles.open(bytes, format, blockSize));
    } catch (IOException e) {
      throw Failures.about(name(), e);
    }
  }

  private final class Named implements Trace {
    private final Trace trace;

    Named(Trace trace) {
      this.trace = trace;
    }

    @Override
    public boolean next(Event into) throws IOException {
      try {
        while (trace.next(into)) {
          if (scope == null || scope.includes(into.path)) {
            return true;
          }
        }
        return false;
      } catch (EOFException e) {
        throw new IOException(name() + ": its compressed data is cut short", e);
      } catch (IOException e) {
        throw new IOException(name() + ": " + PrivateFiles.causeOf(e), e);
      }
    }

    @Override
    public List<String> remarks() {
      return trace.remarks();
    }

    @Override
    public void close() throws IOException {
      trace.close();
    }
  }
}

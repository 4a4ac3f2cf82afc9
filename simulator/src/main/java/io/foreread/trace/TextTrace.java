package io.foreread.trace;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * A trace of one event a line. Blank lines, comments, and a title above the data are passed over.
 */
final class TextTrace implements Trace {
  private static final int MAX_TITLE_LINES = 3;

  private final TextInput text;
  private final Fields fields = new Fields();
  private final Columns columns;
  private char separator;
  private @Nullable String header;
  private final List<String> remarks = new ArrayList<>();

  /** The first line of data, which was read to find the format. */
  private @Nullable String unread;

  TextTrace(TextInput text, @Nullable TraceFormat format, int blockSize) throws IOException {
    this.text = text;
    this.columns = findColumns(format, blockSize);
  }

  private Columns findColumns(@Nullable TraceFormat format, int blockSize) throws IOException {

    for (int titles = 0; titles <= MAX_TITLE_LINES; titles++) {
      String line = nextLine();
      if (line == null) {
        throw new IOException(
            titles == 0
                ? "it is empty"
                : format == TraceFormat.CSV ? noHeader() : "it holds no line of any known format");
      }

      separator = Fields.separatorOf(line);
      fields.split(line, separator);
      if (mostlyNumbers()) {
        if (format == TraceFormat.CSV) {
          throw new IOException("line " + text.lineNumber() + ": " + noHeader());
        }
        unread = line;
        return Columns.of(format != null ? format : detect(), blockSize);
      }
      // Blanks separate a title's words too, and one of those may well be "block".
      boolean mayBeHeader = separator != Fields.BLANKS || fields.size() == 1;
      Columns named =
          mayBeHeader && (format == null || format == TraceFormat.CSV)
              ? Columns.named(fields, blockSize)
              : null;
      if (named != null) {
        header = line;
        return named;
      }
      remarks.add("line " + text.lineNumber() + " was passed over as a title");
    }
    throw new IOException(
        "line " + text.lineNumber() + " is neither data nor a header; " + noHeader());
  }

  @Override
  public List<String> remarks() {
    return remarks;
  }

  private boolean mostlyNumbers() {
    return 2 * IntStream.range(0, fields.size()).filter(fields::isNumber).count() > fields.size();
  }

  private static String noHeader() {
    return "a CSV file needs a header with a column named offset, sector, lba, lbn or block";
  }

  private TraceFormat detect() throws IOException {
    boolean wordAtThree = fields.size() > 3 && !fields.isNumber(3);
    if (fields.size() == 1) {
      return TraceFormat.BLOCKS;
    } else if (fields.size() == 7 && wordAtThree && !fields.isNumber(1)) {
      return TraceFormat.MSR;
    } else if (fields.size() >= 5 && wordAtThree) {
      return TraceFormat.SPC;
    } else if (separator != ',' && (fields.size() == 4 || fields.size() == 5) && !wordAtThree) {
      return fields.size() == 4 ? TraceFormat.ARC : TraceFormat.DISKSIM;
    }
    String problem = "line " + text.lineNumber() + ": cannot tell the format from " + fields.size();
    throw new IOException(problem + " fields; name it with --format, or add a header");
  }

  @Override
  public boolean next(Event into) throws IOException {
    for (String line; (line = unread != null ? unread : nextLine()) != null; ) {
      unread = null;
      try {
        // Files that were joined repeat their header.
        if (!line.equals(header) && fields.split(line, separator).size() > 0) {
          columns.parse(fields, into);
          return true;
        }
      } catch (IllegalArgumentException e) {
        throw new IOException("line " + text.lineNumber() + ": " + e.getMessage(), e);
      }
    }
    return false;
  }

  private @Nullable String nextLine() throws IOException {
    String line;
    do {
      line = text.readLine();
    } while (line != null
        && (line.isBlank() || isComment(line) || line.startsWith("sep=") || line.equals("*")));
    return line;
  }

  /** A spreadsheet's error in the first column begins like one. */
  private static boolean isComment(String line) {
    return line.startsWith("#") && !line.matches("#(N/A|[A-Z/0]+[!?])[,;\t].*");
  }

  @Override
  public void close() throws IOException {
    text.close();
  }
}

package io.foreread.cache.base;

import java.util.List;
import java.util.TreeSet;

/**
 * What the restore could not fetch for one reason.
 *
 * @param examples the paths of the first few files
 * @param bytes an upper bound
 */
public record Shortfall(Reason reason, List<String> examples, int files, long bytes) {
  /** Why a file was not fetched. */
  public enum Reason {
    NOT_IMMUTABLE(
        "on a network or FUSE mount, a file that is not immutable is fetched only once the program opens it"),
    NAMES_OFF("with names=off, a file is fetched only once the program opens it"),
    OPENS_DROP_PAGES(
        "the mount drops a file's pages at each open, so it is fetched only once the program opens it"),
    CANNOT_OPEN("the agent could not open it, so it is fetched only once the program does"),
    CANNOT_PREFETCH("nothing can be prefetched on its mount; status says why"),
    MISSING("it no longer exists"),
    REQUESTS_FAILED("requests for it failed"),
    NO_ROOM("there is not enough memory for it"),
    STOPPED("the agent stopped first"),
    GAVE_WAY("the restore gave way to the program's own reads, or found no room");

    public final String text;

    Reason(String text) {
      this.text = text;
    }
  }

  private static final int MAX_EXAMPLES = 3;

  /** This and another of the same reason together. */
  Shortfall plus(Shortfall other) {
    var first = new TreeSet<>(examples);
    first.addAll(other.examples);
    List<String> shown = List.copyOf(first).subList(0, Math.min(MAX_EXAMPLES, first.size()));
    return new Shortfall(reason, shown, files + other.files, bytes + other.bytes);
  }
}

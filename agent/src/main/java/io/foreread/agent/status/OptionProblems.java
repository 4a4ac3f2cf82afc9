package io.foreread.agent.status;

import io.foreread.agent.host.Scope;
import io.foreread.agent.options.Options;
import java.util.ArrayList;
import java.util.List;

/**
 * What is wrong with the options.
 *
 * @param mistakes the warnings that they have caused at the start
 */
public record OptionProblems(Options options, Scope scope, List<String> mistakes) {
  /**
   * The lines for a status. An include that has matched nothing so far is named only on request.
   */
  List<String> lines(boolean withUnmatched) {
    var lines = new ArrayList<String>();
    for (String mistake : mistakes) {
      lines.add("Options: " + mistake + ".");
    }
    for (String pattern : withUnmatched ? scope.unmatchedIncludes() : List.<String>of()) {
      lines.add(
          "Options: include names " + pattern + ", but the program has opened nothing there.");
    }
    return lines;
  }
}

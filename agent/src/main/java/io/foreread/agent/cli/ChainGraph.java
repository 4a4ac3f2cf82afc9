package io.foreread.agent.cli;

import io.foreread.predictor.forecast.Block;
import io.foreread.predictor.table.SuccessorTable;
import io.foreread.predictor.table.SuccessorTable.Link;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.PriorityQueue;
import java.util.Set;

/** Draws a table's heaviest most likely paths in Graphviz's language. Side links are dashed. */
final class ChainGraph {
  private record Start(Block block, double weight) {}

  private final SuccessorTable table;
  private final int length;
  private final Map<Block, Integer> nodes = new HashMap<>();
  private final Set<Block> drawn = new HashSet<>();
  private final StringBuilder dot =
      new StringBuilder("digraph foreread {\n  rankdir=LR;\n  node [shape=box];\n");

  private ChainGraph(SuccessorTable table, int length) {
    this.table = table;
    this.length = length;
  }

  static String of(SuccessorTable table, int chains, int length) {
    var graph = new ChainGraph(table, length);
    int found = 0;
    // A chain rules out the starts that lead into it and those on it.
    for (Start start : graph.heaviestStarts(4 * chains * length)) {
      List<Link> path = graph.pathFrom(start.block);
      if (found < chains && path.stream().noneMatch(link -> graph.drawn.contains(link.from()))) {
        path.forEach(link -> graph.draw(link.from()));
        found++;
      }
    }
    return graph.dot + "}\n";
  }

  private List<Start> heaviestStarts(int count) {
    var best = new PriorityQueue<>(Comparator.comparingDouble(Start::weight));
    for (int row = 0; row < table.size(); row++) {
      table.linksAt(row).stream()
          .limit(1)
          .forEach(
              link ->
                  best.add(
                      new Start(
                          link.from(),
                          pathFrom(link.from()).stream().mapToDouble(Link::weight).sum())));
      if (best.size() > count) {
        best.remove();
      }
    }
    return best.stream().sorted(Comparator.comparingDouble(Start::weight).reversed()).toList();
  }

  private List<Link> pathFrom(Block start) {
    var path = new ArrayList<Link>();
    var seen = new HashSet<Block>();
    for (List<Link> links = table.linksFrom(start);
        !links.isEmpty() && path.size() < length && seen.add(links.get(0).from());
        links = table.linksFrom(links.get(0).to())) {
      path.add(links.get(0));
    }
    return path;
  }

  private void draw(Block block) {
    drawn.add(block);
    String style = "solid";
    for (Link link : table.linksFrom(block)) {
      int from = node(link.from());
      int to = node(link.to());
      dot.append(
          String.format(
              Locale.ROOT,
              "  n%d -> n%d [label=\"%.1f\", style=%s];\n",
              from,
              to,
              link.weight(),
              style));
      style = "dashed";
    }
  }

  private int node(Block block) {
    return nodes.computeIfAbsent(
        block,
        unused -> {
          String name = block.path().substring(block.path().lastIndexOf('/') + 1);
          dot.append(
              "  n"
                  + nodes.size()
                  + " [label=\""
                  + escaped(name)
                  + "\\n"
                  + block.number()
                  + "\", tooltip=\""
                  + escaped(block.path())
                  + "\"];\n");
          return nodes.size();
        });
  }

  private static String escaped(String text) {
    return text.replace("\\", "\\\\").replace("\"", "\\\"").replace('\n', ' ');
  }
}

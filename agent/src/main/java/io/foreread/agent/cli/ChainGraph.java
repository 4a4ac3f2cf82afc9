package io.foreread.agent.cli;

import static java.util.Objects.requireNonNull;

import io.foreread.cache.names.Listings;
import io.foreread.predictor.forecast.Block;
import io.foreread.predictor.table.SuccessorTable;
import io.foreread.predictor.table.SuccessorTable.Link;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;

/** Draws a table's heaviest most likely paths in Graphviz's language. Side links are dashed. */
final class ChainGraph {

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
    for (Block start : graph.heaviestStarts()) {
      List<Link> path = found < chains ? graph.pathFrom(start) : List.of();
      if (!path.isEmpty() && path.stream().noneMatch(link -> graph.drawn.contains(link.from()))) {
        path.forEach(link -> graph.draw(link.from()));
        found++;
      }
    }
    return graph.dot + "}\n";
  }

  private List<Block> heaviestStarts() {
    var weights = new HashMap<Block, Double>();
    TableFiles.links(table)
        .forEach(
            link ->
                weights.computeIfAbsent(
                    link.from(),
                    start -> -pathFrom(start).stream().mapToDouble(Link::weight).sum()));
    return weights.entrySet().stream()
        .sorted(Map.Entry.comparingByValue())
        .map(Map.Entry::getKey)
        .toList();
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
      String weight = String.format(Locale.ROOT, "%.1f", link.weight());
      dot.append(
          "  n" + from + " -> n" + to + " [label=\"" + weight + "\", style=" + style + "];\n");
      style = "dashed";
    }
  }

  private int node(Block block) {
    if (nodes.putIfAbsent(block, nodes.size()) == null) {
      String name = escaped(Listings.nameOf(block.path()));
      String node = "  n%s [label=\"%s\\n%s\", tooltip=\"%s\"];\n";
      dot.append(node.formatted(nodes.size() - 1, name, block.number(), escaped(block.path())));
    }
    return requireNonNull(nodes.get(block));
  }

  private static String escaped(String text) {
    return text.replace("\\", "\\\\").replace("\"", "\\\"").replace('\n', ' ');
  }
}

package io.foreread.agent.options;

/** Where to listen: the first free port of a range. */
public record Address(String host, int firstPort, int lastPort) {
  private static final String LOOPBACK = "127.0.0.1";

  static Address parse(String text) {
    int colon = text.lastIndexOf(':');
    String host =
        colon <= 0 ? LOOPBACK : text.substring(0, colon).replace("[", "").replace("]", "").strip();
    String ports = text.substring(colon + 1);
    int dash = ports.indexOf('-');
    int first = Integer.parseInt((dash < 0 ? ports : ports.substring(0, dash)).strip());
    int last = dash < 0 ? first : Integer.parseInt(ports.substring(dash + 1).strip());
    if (first < 1 || last < first || last > 65535 || host.contains("/")) {
      throw new IllegalArgumentException(text);
    }
    return new Address(host, first, last);
  }

  @Override
  public String toString() {
    return host + ":" + firstPort + (lastPort > firstPort ? "-" + lastPort : "");
  }
}

package io.foreread.agent.status;

import io.foreread.agent.host.OwnProcess;
import io.foreread.cache.ReadCache;
import io.foreread.cache.base.Obstacle;
import io.foreread.cache.file.Volume;
import io.foreread.copies.Copies;
import io.foreread.copies.folder.CopyFolder;
import io.foreread.disks.device.Caps;
import io.foreread.disks.device.DeviceModel;
import java.util.ArrayList;
import java.util.List;
import java.util.StringJoiner;
import org.jspecify.annotations.Nullable;

/** The lines of a status that are about memory, mounts, caps and copies. */
record Remarks(ReadCache cache, @Nullable Copies copies, OwnProcess process) {
  List<String> now() {
    var lines = new ArrayList<String>();
    if (cache.room.hasOverflowed) {
      String size = Summary.mebibytes(cache.room.bytes());
      lines.add("More has been read than the page cache can hold, which is " + size + ".");
    }
    for (Volume mount : cache.slowMounts()) {
      lines.add(describe(mount));
    }

    if (process.isolated.isImpossible() && !cache.slowMounts().isEmpty()) {
      lines.add(
          "The agent opens no file itself. That needs close_range, from Linux 5.9, and on JDK 17 the module jdk.incubator.foreign.");
    }
    Caps caps = cache.settings.controls().caps;
    if (caps.bytes > 0 || caps.requests > 0) {
      String bytes = caps.bytes > 0 ? Summary.mebibytes(caps.bytes) + "/s" : "off";
      String requests = caps.requests > 0 ? caps.requests + "/s" : "off";
      lines.add("Caps for each mount: max-rate is " + bytes + ", max-requests " + requests + ".");
    }
    long whole =
        copies == null ? 0 : copies.folders().stream().mapToLong(CopyFolder::wholeCopies).sum();
    if (copies != null && whole > 0) {
      String served = Summary.mebibytes(copies.servedBytes.total());
      lines.add("Copies: " + whole + " whole, of which the program has used " + served + ".");
    }
    return lines;
  }

  private static String describe(Volume mount) {
    DeviceModel device = mount.device;
    long micros = (long) device.missNanos() / 1000;
    var facts =
        new StringJoiner(
            "; ", (mount.isObjectStore() ? "Store " : "Mount ") + mount.name + ": ", ".");
    String miss = "a miss takes " + micros / 1000 + "." + micros / 100 % 10 + " ms";
    facts.add(micros == 0 ? "no miss has been timed yet" : miss);
    if (device.knowsBandwidth() || device.nanosPerByte() > 1) {
      String when = device.knowsBandwidth() ? "this run" : "an earlier run";
      facts.add(
          "it gives " + (long) (1000 / device.nanosPerByte()) + " MB/s, as " + when + " measured");
    }
    if (mount.isObjectStore()) {
      facts.add("a prefetch asks for up to " + (device.requestBytes >> 10) + " KiB");
    } else if (mount.client != Volume.Client.ORDINARY) {
      String streams = "its client starts a new download at each seek";
      facts.add(mount.isStreaming() ? streams : Obstacle.CLIENT_CACHES.text);
    }
    if (mount.keepsNoPages && !mount.isObjectStore()) {
      facts.add("the kernel keeps none of its pages");
    }
    if (mount.breaker.isOpen()) {
      facts.add("work on it is paused, since that cost more than it saved");
    }
    return facts.toString();
  }
}

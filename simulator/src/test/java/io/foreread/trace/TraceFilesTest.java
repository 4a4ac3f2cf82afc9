package io.foreread.trace;

import static java.nio.charset.StandardCharsets.UTF_16BE;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.github.luben.zstd.ZstdOutputStream;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.charset.Charset;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.stream.IntStream;
import java.util.zip.GZIPOutputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.tukaani.xz.LZMA2Options;
import org.tukaani.xz.XZOutputStream;

class TraceFilesTest {
  private static final String CSV = "time,op,offset,size\n0.5,R,8192,512\n1.5,W,0,4096\n";
  private static final List<String> CSV_EVENTS =
      List.of("read /disk 8192+512 at 500000000", "write /disk 0+4096 at 1500000000");

  /** The events, then the remarks. */
  private static List<String> read(byte[] file) throws IOException {
    var lines = new ArrayList<String>();
    try (Trace trace = TraceFiles.open(new ByteArrayInputStream(file), null, 4096)) {
      for (var event = new Event(); trace.next(event); ) {
        lines.add(
            (event.write ? "write " : "read ")
                + event.path
                + " "
                + event.offset
                + "+"
                + event.length
                + " at "
                + event.nanos);
      }
      lines.addAll(trace.remarks());
    }
    return lines;
  }

  private static List<String> read(String text) throws IOException {
    return read(text.getBytes(UTF_8));
  }

  private static byte[] sample() throws IOException {
    try (InputStream in = TraceFilesTest.class.getResourceAsStream("version-1.foreread")) {
      return in.readAllBytes();
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "7 | read /disk 28672+4096 at -1",
        "10 8 0 1 | read /disk 5120+4096 at -1",
        "2,10,8192,w,0.25 | write /2 5120+8192 at 250000000",
        "50,web,1,Read,9000,512,77 | read /web/1 9000+512 at 5000",
        "1.5 3 10 16 1 | read /3 5120+8192 at 1500000"
      })
  void eachTextFormatIsDetected(String line, String event) throws IOException {
    assertThat(read(line + "\n")).containsExactly(event);
  }

  @Test
  void whatEditorsAndSpreadsheetsDoChangesNothing() throws IOException {
    String saved =
        "\uFEFFReads of one block device\r\n\r\n"
            + CSV.toUpperCase(Locale.ROOT)
                .replace(',', ';')
                .replace('.', ',')
                .replace("\n", "\r\n\r\n");
    for (Charset charset : List.of(UTF_8, UTF_16LE, UTF_16BE)) {
      assertThat(read(saved.getBytes(charset)))
          .containsExactly(
              CSV_EVENTS.get(0), CSV_EVENTS.get(1), "line 1 was passed over as a title");
    }
  }

  @Test
  void compressionIsDetected() throws IOException {
    var files =
        List.of(
            new ByteArrayOutputStream(), new ByteArrayOutputStream(), new ByteArrayOutputStream());
    for (OutputStream out :
        List.of(
            new GZIPOutputStream(files.get(0)),
            new XZOutputStream(files.get(1), new LZMA2Options(0)),
            new ZstdOutputStream(files.get(2)))) {
      try (out) {
        out.write(CSV.getBytes(UTF_8));
      }
    }
    assertThat(files)
        .allSatisfy(file -> assertThat(read(file.toByteArray())).isEqualTo(CSV_EVENTS));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"2,R,-1,5", "2,X,0,5", "soon,R,0,5", "#DIV/0!,R,0,5", "2,R,0", "2,R,0,5,5"})
  void aBadLineIsReportedWithItsNumber(String line) {
    assertThatThrownBy(() -> read(CSV + "\n" + line))
        .isInstanceOf(IOException.class)
        .hasMessageStartingWith("line 5: ");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "ts,fname,action,offset,nbytes/0.25,f1,write,0,512 | write /f1 0+512 at 250000000",
        "Offset (MiB),Size (KB)/2,0.5 | read /disk 2097152+512 at -1",
        "offset,size,timestamp/0,1,1577808000000046 | read /disk 0+1 at 1577808000000046000",
        "offset,size,Time [ms]/0,1,1577808000 | read /disk 0+1 at 1577808000000000",
        "128166300000019611.0,web,1.0,Write,9000.0,512.0,77.0 | write /web/1 9000+512 at 3593257963147185292",
        "128166300000019611,web,1,Write,9000,512,77 | write /web/1 9000+512 at 3593257963147185292",
        "1.5 3 10 16 1b | read /3 5120+8192 at 1500000",
        "1.5 3 10 16 0x4a | write /3 5120+8192 at 1500000"
      })
  void namesAndUnitsAreReadAsOtherToolsWriteThem(String lines, String event) throws IOException {
    assertThat(read(lines.replace('/', '\n'))).containsExactly(event);
  }

  @Test
  void itSaysThatATitleWasPassedOver() throws IOException {
    byte[] file = "A title\nlba,Size (KB),latency,time\n1,2,3,1577808000000046\n".getBytes(UTF_8);
    try (Trace trace = TraceFiles.open(new ByteArrayInputStream(file), null, 4096)) {
      trace.next(new Event());

      assertThat(trace.remarks()).containsExactly("line 1 was passed over as a title");
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "NaN,web,1,Read,9000,512,77/50,web,1,Read,9000,512,77 | line 1: 'NaN'",
        "4711 pread64(3, \"\"..., 4096, 0) = 4096 | no line of any known format"
      })
  void aBadRowAndAnUnknownFormatAreRefused(String lines, String message) {
    assertThatThrownBy(() -> read(lines.replace('/', '\n'))).hasMessageContaining(message);
  }

  @Test
  void anAmbiguousFormatIsNotGuessed() {
    assertThatThrownBy(() -> read("1,2,3\n")).hasMessageContaining("--format");
  }

  @Test
  void theSampleOfVersionOneOpensWhole() throws IOException {
    assertThat(read(sample()))
        .containsExactly(
            "read /data/a.db 4294967296+512 at 1000000",
            "write /data/é.log -1+0 at 2000000",
            "read /data/a.db 100+7 at 3000000",
            "1 events were lost while recording, because the disk could not keep up");
  }

  @Test
  void aTraceCutAnywhereIsReadUpToItsLastWholeChunk() throws IOException {
    List<String> whole = read(sample());
    for (int length = TraceEncoder.header().length; length < sample().length; length++) {
      List<String> cut = read(Arrays.copyOf(sample(), length));
      cut.removeIf(line -> line.contains("cut short"));
      assertThat(cut).isEqualTo(whole.subList(0, cut.size()));
    }
    assertThat(read(Arrays.copyOf(sample(), sample().length - 1)))
        .hasSize(3)
        .last()
        .asString()
        .contains("cut short");
  }

  @Test
  void moreFilesThanCanBeNumberedComeBackRight() throws IOException {
    var file = new ByteArrayOutputStream();
    var encoder = new TraceEncoder(0);
    file.write(TraceEncoder.header());
    for (int at = 0; at < 20_000; at++) {
      var event = new Event();
      event.nanos = 0;
      event.stallNanos = 0;
      event.path = "/" + at % 5000;
      event.fileSize = 9;
      event.offset = at;
      event.length = 1;
      encoder.add(event);
      file.write(encoder.isFull() || at == 19_999 ? encoder.take() : new byte[0]);
    }
    assertThat(read(file.toByteArray()))
        .isEqualTo(
            IntStream.range(0, 20_000)
                .mapToObj(at -> "read /" + at % 5000 + " " + at + "+1 at 0")
                .toList());
  }
}

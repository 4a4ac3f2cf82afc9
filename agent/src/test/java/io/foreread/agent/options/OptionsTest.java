package io.foreread.agent.options;

import static org.assertj.core.api.Assertions.assertThat;

import io.foreread.cache.base.CacheSettings;
import io.foreread.disks.store.Placement;
import io.foreread.predictor.table.TableSettings;
import io.foreread.predictor.table.Weighting;
import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class OptionsTest {
  @TempDir Path scratch;
  private final List<String> complaints = new ArrayList<>();

  private Options read(String arguments) {
    return Options.read(arguments, complaints::add);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "memory=256m",
        "MEMORY=256MiB",
        " Memory = 256 MB ",
        "memory=0.25g",
        "memory=268435456",
        "memory=1g,memory='256M'"
      })
  void aSizeIsReadAsPeopleTypeIt(String typed) {
    assertThat(read(typed).number(Option.MEMORY)).isEqualTo(256 << 20);
    assertThat(complaints).isEmpty();
  }

  @Test
  void argumentsBeatPropertiesWhichBeatTheEnvironmentWhichBeatsTheConfigFile() throws IOException {
    Path config =
        Files.writeString(
            scratch.resolve("config"),
            "lookahead=1\nbranch-factor=1\nweight-ceiling=1\ndisk-size=1\n");
    var properties = new Properties();
    properties.putAll(Map.of("foreread.lookahead", "3", "foreread.branchFactor", "3"));
    Map<String, String> environment =
        Map.of(
            "FOREREAD_BRANCH_FACTOR",
            "2",
            "FOREREAD_WEIGHT_CEILING",
            "2",
            "FOREREAD_CONFIG",
            config.toString());
    Options options =
        Options.read("lookahead=4", properties, environment, complaints::add, complaints::add);
    assertThat(
            Stream.of(
                    Option.LOOKAHEAD, Option.BRANCH_FACTOR, Option.WEIGHT_CEILING, Option.DISK_SIZE)
                .map(options::number))
        .containsExactly(4L, 3L, 2L, 1L);
  }

  @ParameterizedTest
  @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE"})
  void aConfigFileIsReadAsEditorsSaveIt(String charset) throws IOException {
    Path config =
        Files.writeString(
            scratch.resolve("config"),
            "\uFEFFinclude = /mnt/données 1:*.{a,b}\r\n\r\n# A note\r\nFill: OFF \r\n",
            Charset.forName(charset));
    Options options = read("config=" + config);
    assertThat(options.patterns(Option.INCLUDE)).containsExactly("/mnt/données 1", "*.{a,b}");
    assertThat(options.isOn(Option.FILL)).isFalse();
    assertThat(complaints).isEmpty();
  }

  @ParameterizedTest
  @CsvSource({
    "dir=/a, the nearest is 'dirs'",
    "blocksize=3k, expected a power of two",
    "port=70000, expected a port",
    "revalidate=5, such as 500ms",
    "prefetch, has no value",
    "config=/missing, cannot read the config file"
  })
  void aMistakeIsNamedOnceAndTheOtherOptionsStand(String mistake, String message) {
    assertThat(read(mistake + ",lookahead=9").number(Option.LOOKAHEAD)).isEqualTo(9);
    assertThat(complaints).singleElement().asString().contains(message);
  }

  private Options readConfig(String lines) throws IOException {
    Path config = Files.writeString(scratch.resolve("config"), lines.replace('|', '\n'));
    return Options.read(
        "config=" + config,
        new Properties(),
        Map.of("DATA", "/mnt"),
        complaints::add,
        complaints::add);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "exclude=/mnt/a:/mnt/b  # another process maps this",
        "exclude = \"/mnt/a:/mnt/b\"\t#why",
        "exclude=/mnt/a:/mnt/b ; as in an ini file",
        "exclude=/mnt/a|# or:|EXCLUDE: /mnt/b",
        "exclude=$DATA/a:${DATA}/b",
        "exclude=/mnt/a:\\|  /mnt/b"
      })
  void aListIsReadAsPeopleWriteIt(String lines) throws IOException {
    assertThat(readConfig(lines).patterns(Option.EXCLUDE)).containsExactly("/mnt/a", "/mnt/b");
    assertThat(complaints).isEmpty();
  }

  @Test
  void aNameMayStillHoldAHashOrADollar() throws IOException {
    assertThat(readConfig("include=/disk #2:/c #/src:/a$b").patterns(Option.INCLUDE))
        .containsExactly("/disk #2", "/c #/src", "/a$b");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"include=/mnt/a,/mnt/b", "include=/mnt/a, /mnt/b", "include=/mnt/a;/mnt/b"})
  void foldersWithAnotherSeparatorCountAndTheRightOneIsShown(String typed) throws IOException {
    assertThat(List.of(read(typed + ",fill=off"), readConfig(typed)))
        .allSatisfy(
            options ->
                assertThat(options.patterns(Option.INCLUDE)).containsExactly("/mnt/a", "/mnt/b"));
    assertThat(complaints).hasSize(2).allMatch(line -> line.endsWith("include=/mnt/a:/mnt/b"));
  }

  @ParameterizedTest
  @CsvSource({
    "dirs=D:\\cache\\users, D:\\cache\\users",
    "dirs=%TEMP%\\cache, Windows",
    "dirs=$NOWHERE/cache, cannot expand $NOWHERE",
    "dirs=~other/cache, cannot expand ~other",
    "dirs=s3://bucket/cache, is a URL"
  })
  void aFolderThatWouldBeJunkIsNamedAndLeftOut(String line, String message) throws IOException {
    assertThat(readConfig(line).paths(Option.DIRS)).isEmpty();
    assertThat(complaints).singleElement().asString().contains(message);
  }

  @Test
  void aUrlIsNamedAndDoesNotWidenAnInclude() {
    assertThat(
            Settings.scope(read("include=nfs://node:8020/data"), warning -> {})
                .includes("/data/file"))
        .isFalse();
    assertThat(complaints)
        .singleElement()
        .asString()
        .contains("nfs://node:8020/data, which is a URL");
  }

  @ParameterizedTest
  @CsvSource({
    "s3a://lake/sales, s3://lake/sales/a, true",
    "s3://lake/sales/, s3://lake/sales2/a, false",
    "s3://lake:/mnt:s3://other, s3://other/a, true",
    "s3://lake:/mnt, /mnt/a, true",
    "s3://lake, /mnt/a, false",
    "s3://lake-*, s3://lake-eu/a/b, true",
    "s3://lake/**/*.orc, s3://lake/a/b.orc, true",
    "s3x://key:secret@host:9000/lake/a, s3://lake/a/b, true",
    "hdfs://node:8020/data:/mnt, hdfs://node/data/a, true",
    "s3://lake, s3://lake/a.crc, false",
    "/:*.orc, s3://lake/a.orc, false"
  })
  void onlyAUrlIncludesAnObject(String patterns, String path, boolean isIncluded) {
    Options options = read("exclude=*.crc,immutable=/,include=" + patterns);

    assertThat(Settings.scope(options, warning -> {}).includes(path)).isEqualTo(isIncluded);
    assertThat(Settings.scope(options, warning -> {}).isImmutable(path))
        .isEqualTo(path.startsWith("/"));
    assertThat(options.portable()).doesNotContain("secret");
    assertThat(complaints).isEmpty();
  }

  @Test
  void thePapersParametersReachTheCache() {
    CacheSettings settings =
        Settings.cache(
            read(
                "block-size=4k,branch-factor=3,lookahead=7,fetch-threshold=0.5,weight-ceiling=20,weighting=Linear,placement=BY_FILE"),
            1 << 26,
            1 << 30,
            0);
    assertThat(settings.table()).isEqualTo(new TableSettings(3, 7, 0.5, 20, Weighting.LINEAR));
    assertThat(settings.placement()).isEqualTo(Placement.BY_FILE);
    assertThat(settings.blockSize()).isEqualTo(4096);
    assertThat(Settings.table(read(""))).isEqualTo(TableSettings.DEFAULTS);
  }

  @ParameterizedTest
  @CsvSource({
    "/opt/my app/shop-2.1.jar --fast, shop",
    "com.example.Main in.jar, com.example.Main",
    "app/app.Main, app.Main",
    "'', java"
  })
  void anApplicationKeepsItsStateFolderAcrossUpgrades(String command, String folder) {
    assertThat(Settings.application(command)).isEqualTo(folder);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "inculde=/mnt | true",
        "only=/mnt | true",
        "max-rate=50mbps | true",
        "include= | true",
        "fill | true",
        "memory=lots | true",
        "state=/s;include=/mnt | true",
        "config=/nonexistent | true",
        "include=C:\\data | true",
        "prot=9464 | false",
        "port=many | false",
        "imutable=/mnt | false",
        "memory=lots,memory=1g | false"
      })
  void aMistakeIsRefusedIfPassingOverItCouldWidenWhatTheAgentDoes(
      String arguments, boolean refused) {
    var warnings = new ArrayList<String>();
    var refusals = new ArrayList<String>();

    Options.read(arguments, new Properties(), Map.of(), warnings::add, refusals::add);

    assertThat(refused ? refusals : warnings).hasSize(1);
    assertThat(refused ? warnings : refusals).isEmpty();
  }

  @ParameterizedTest
  @CsvSource({"FOREREAD_HOME, false", "FOREREAD_INCULDE, true"})
  void onlyAVariableThatLooksLikeALimitIsRefused(String name, boolean refused) {
    var refusals = new ArrayList<String>();

    Options.read("", new Properties(), Map.of(name, "/opt"), warning -> {}, refusals::add);

    assertThat(refusals).hasSize(refused ? 1 : 0);
  }
}

package io.foreread.objects;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class UrlsTest {
  @ParameterizedTest
  @CsvSource({
    "s3a://lake/a b/c, s3://lake/a b/c",
    "S3://lake/x, s3://lake/x",
    "s3a://key:se/cr+et@lake/x, s3://lake/x",
    "s3x://key:secret@host:9000/lake/x, s3://lake/x",
    "s3x://AKIA:/abc@host/lake, s3://lake",
    "s3x://AKIA:12/abc@host/lake, s3://lake",
    "s3x://host:9000/lake/a@b, s3://lake/a@b",
    "s3x://host/lake, s3://lake",
    "hdfs://node:8020/data/a@b, hdfs://node/data/a@b",
    "hdfs://node:9000/data/a@b, hdfs://node:9000/data/a@b",
    "abfs://box@account.example/x, abfs://box@account.example/x"
  })
  void aUrlHasOneSpellingWithoutEndpointOrPassword(String written, String canonical) {
    assertThat(Urls.canonical(written)).isEqualTo(canonical);
  }

  @ParameterizedTest
  @CsvSource({
    "'', aws",
    "https://s3.eu-west-1.amazonaws.com/, aws",
    "https://Minio.example:443/, minio.example",
    "s3.amazonaws.com, aws",
    "s3-1.eu-west-1.elb.amazonaws.com, s3-1.eu-west-1.elb.amazonaws.com",
    "minio.example, minio.example",
    "http://user:word@minio.example:9000, minio.example:9000",
    "https://amazonaws.com.example, amazonaws.com.example"
  })
  void eachLibrarysSpellingOfAnEndpointNamesTheSameServer(String endpoint, String server) {
    assertThat(Urls.serverOf(endpoint)).isEqualTo(server);
  }
}

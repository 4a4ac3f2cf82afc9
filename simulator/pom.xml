<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>io.foreread</groupId>
    <artifactId>foreread-parent</artifactId>
    <version>0.1.0</version>
  </parent>

  <artifactId>foreread-simulator</artifactId>
  <description>Reads and writes traces, and replays them through the cache on a virtual clock.</description>

  <dependencies>
    <dependency>
      <groupId>io.foreread</groupId>
      <artifactId>foreread-cache</artifactId>
      <version>${project.version}</version>
    </dependency>
    <dependency>
      <groupId>org.tukaani</groupId>
      <artifactId>xz</artifactId>
      <version>1.12</version>
    </dependency>
    <dependency>
      <groupId>com.github.luben</groupId>
      <artifactId>zstd-jni</artifactId>
      <version>1.6.0-1</version>
      <classifier>cloud</classifier>
    </dependency>
  </dependencies>
</project>

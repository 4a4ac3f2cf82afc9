<?xml version="1.0" encoding="UTF-8"?>
<!-- The jars that `bench/run servers lucene` fetches. Nothing is built from it. -->
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>io.foreread</groupId>
  <artifactId>foreread-bench-lucene</artifactId>
  <version>0</version>
  <packaging>pom</packaging>

  <dependencies>
    <dependency>
      <groupId>org.apache.lucene</groupId>
      <artifactId>lucene-core</artifactId>
      <version>10.3.2</version>
    </dependency>
  </dependencies>
</project>

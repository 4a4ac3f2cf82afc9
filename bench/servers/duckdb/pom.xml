<?xml version="1.0" encoding="UTF-8"?>
<!-- The jars that `bench/run servers duckdb` fetches. Nothing is built from it. -->
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>io.foreread</groupId>
  <artifactId>foreread-bench-duckdb</artifactId>
  <version>0</version>
  <packaging>pom</packaging>

  <dependencies>
    <dependency>
      <groupId>org.duckdb</groupId>
      <artifactId>duckdb_jdbc</artifactId>
      <version>1.4.4.0</version>
    </dependency>
  </dependencies>
</project>

<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>io.foreread</groupId>
    <artifactId>foreread-parent</artifactId>
    <version>0.1.0</version>
  </parent>

  <artifactId>foreread-buckets</artifactId>
  <description>A stand-in for S3, and real clients that mount it, for tests and benchmarks. Not shipped.</description>

  <properties>
    <maven.install.skip>true</maven.install.skip>
  </properties>
</project>

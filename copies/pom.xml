<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>io.foreread</groupId>
    <artifactId>foreread-parent</artifactId>
    <version>0.1.0</version>
  </parent>

  <artifactId>foreread-copies</artifactId>
  <description>Whole local copies of immutable files, for mappings, transfers and reads.</description>

  <dependencies>
    <dependency>
      <groupId>io.foreread</groupId>
      <artifactId>foreread-cache</artifactId>
      <version>${project.version}</version>
    </dependency>
  </dependencies>
</project>

<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>io.foreread</groupId>
    <artifactId>foreread-parent</artifactId>
    <version>0.1.0</version>
  </parent>

  <artifactId>foreread-cache</artifactId>
  <description>Serves a read: RAM blocks, freshness, what to fetch and what to evict.</description>

  <dependencies>
    <dependency>
      <groupId>io.foreread</groupId>
      <artifactId>foreread-predictor</artifactId>
      <version>${project.version}</version>
    </dependency>
    <dependency>
      <groupId>io.foreread</groupId>
      <artifactId>foreread-disks</artifactId>
      <version>${project.version}</version>
    </dependency>
    <dependency>
      <groupId>io.foreread</groupId>
      <artifactId>foreread-disks</artifactId>
      <version>${project.version}</version>
      <type>test-jar</type>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.apache.parquet</groupId>
      <artifactId>parquet-format-structures</artifactId>
      <version>${parquet.version}</version>
      <exclusions>
        <exclusion>
          <groupId>*</groupId>
          <artifactId>*</artifactId>
        </exclusion>
      </exclusions>
    </dependency>
    <dependency>
      <groupId>org.jetbrains.lincheck</groupId>
      <artifactId>lincheck</artifactId>
      <version>3.7</version>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>com.code-intelligence</groupId>
      <artifactId>jazzer</artifactId>
      <version>0.30.0</version>
      <scope>test</scope>
    </dependency>
  </dependencies>
</project>

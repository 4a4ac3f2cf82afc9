<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>io.foreread</groupId>
    <artifactId>foreread-parent</artifactId>
    <version>0.1.0</version>
  </parent>

  <artifactId>foreread-objects</artifactId>
  <description>Serves the objects that a program reads through Hadoop, the AWS SDK or a java.nio provider.</description>

  <dependencies>
    <dependency>
      <groupId>io.foreread</groupId>
      <artifactId>foreread-simulator</artifactId>
      <version>${project.version}</version>
    </dependency>
    <dependency>
      <groupId>net.bytebuddy</groupId>
      <artifactId>byte-buddy</artifactId>
      <version>${byte-buddy.version}</version>
    </dependency>
    <!-- The adapters are compiled against these, and run against the program's own copies. -->
    <dependency>
      <groupId>org.apache.hadoop</groupId>
      <artifactId>hadoop-client-api</artifactId>
      <version>${hadoop.version}</version>
      <scope>provided</scope>
    </dependency>
    <dependency>
      <groupId>software.amazon.awssdk</groupId>
      <artifactId>s3</artifactId>
      <version>${aws-sdk.version}</version>
      <scope>provided</scope>
    </dependency>
  </dependencies>
</project>

package io.foreread.libraries;

/** A way in which a program reads objects. */
enum Library {
  S3A,
  /** s3a with AWS's Analytics Accelerator, which is the default of Hadoop 3.5. */
  ACCELERATOR,
  /** s3a of Hadoop 3.3, with version 1 of the SDK. */
  OLD_S3A,
  HDFS,
  OLD_HDFS,
  /** The SDK's getObject, with the ETag that a HEAD has given at the open. */
  PINNED_SDK,
  /** The SDK's getObject with no version, as also Iceberg calls it. */
  BARE_SDK,
  ICEBERG,
  /** AWS's java.nio provider. */
  NIO,
  /** A Hadoop connector and a java.nio provider that the agent has no adapter of their own for. */
  OTHER_CONNECTOR,
  OTHER_PROVIDER;

  boolean isOld() {
    return this == OLD_S3A || this == OLD_HDFS;
  }

  boolean isHdfs() {
    return this == HDFS || this == OLD_HDFS;
  }

  /** Whether nothing pins a version, so that only immutable objects are served. */
  boolean needsImmutable() {
    return this == BARE_SDK || this == ICEBERG || this == OTHER_CONNECTOR || this == OTHER_PROVIDER;
  }
}

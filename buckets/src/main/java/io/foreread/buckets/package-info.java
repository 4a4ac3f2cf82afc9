/** A stand-in for S3, and real clients that mount it. */
package io.foreread.buckets;

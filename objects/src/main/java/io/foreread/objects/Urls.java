package io.foreread.objects;

import java.net.URI;
import java.nio.file.Path;
import java.util.Locale;
import java.util.Objects;

/**
 * The one spelling of an object's URL: the scheme, the bucket or the cluster, and the key as it is,
 * with nothing escaped. It holds neither an S3 endpoint nor a password.
 */
public final class Urls {
  /** The name of Amazon's own S3, under any of its host names. */
  private static final String AMAZON = "aws";

  /** That of a connector or a provider whose settings the agent does not know. */
  public static final String UNKNOWN_SERVER = "unknown";

  private Urls() {}

  /**
   * Respells a URL as people or libraries write it. {@code s3}, {@code s3a} and {@code s3x} name
   * the same objects, but the last has its endpoint before the bucket.
   */
  public static String canonical(String written) {
    String url = withoutPassword(written);
    int end = url.indexOf("://");
    String scheme = url.substring(0, end).toLowerCase(Locale.ROOT);
    String rest = url.substring(end + "://".length());
    return switch (scheme) {
      case "s3x" -> "s3://" + rest.substring(rest.indexOf('/') + 1);
      case "s3a", "s3n" -> "s3://" + rest;
      case "hdfs" -> "hdfs://" + rest.replaceFirst("^([^/]*):8020(?=/|$)", "$1");
      default -> scheme + "://" + rest;
    };
  }

  /** The URL of a URI, whose path is decoded. */
  public static String of(URI uri) {
    String authority = Objects.toString(uri.getAuthority(), "");
    return canonical(uri.getScheme() + "://" + authority + Objects.toString(uri.getPath(), ""));
  }

  /** The URL of a path that is not of the default file system. */
  public static String of(Path path) throws ReflectiveOperationException {
    // The URI of a path of AWS's provider may or may not have the endpoint before the bucket.
    return path.getClass().getSimpleName().equals("S3Path")
        ? "s3://" + Reflection.call(path, "bucketName") + "/" + Reflection.call(path, "getKey")
        : of(path.toUri());
  }

  /**
   * Removes {@code user:password@} from each URL in a text. A secret key may hold slashes, and may
   * begin like a port, but an access key has capitals.
   */
  public static String withoutPassword(String text) {
    return text.contains("@")
        ? text.replaceAll("://([^/:@]*:(?!\\d*/)|[^/:@]*[A-Z][^/:@]*:)[^:@]*@", "://")
        : text;
  }

  /** The scheme and the bucket or cluster. */
  public static String rootOf(String url) {
    int slash = url.indexOf('/', url.indexOf("://") + "://".length());
    return slash < 0 ? url : url.substring(0, slash);
  }

  /** What follows the root and its slash. */
  public static String keyOf(String url) {
    return url.substring(Math.min(url.length(), rootOf(url).length() + 1));
  }

  /** Names the server behind an S3 endpoint, which is empty for the default. */
  public static String serverOf(String endpoint) {
    String server =
        endpoint.strip().toLowerCase(Locale.ROOT).replaceAll("^(.*://)?(.*@)?|(:80|:443)?/*$", "");
    return server.isEmpty() || server.matches("(.*\\.)?s3([.-](?!.*elb\\.).*)?\\.amazonaws\\.com")
        ? AMAZON
        : server;
  }

  /**
   * Whether a server's name says nothing of the store behind it, because it is unknown or on this
   * host.
   */
  static boolean isAnonymous(String server) {
    return server.equals(UNKNOWN_SERVER)
        || server.matches("(localhost|127(\\.\\d+)+|\\[::1])([:/].*)?");
  }
}

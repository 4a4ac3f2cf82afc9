package io.foreread.objects.sdk;

import io.foreread.objects.ObjectVersion;
import software.amazon.awssdk.core.SdkField;
import software.amazon.awssdk.http.SdkHttpResponse;
import software.amazon.awssdk.services.s3.model.GetObjectResponse;
import software.amazon.awssdk.services.s3.model.HeadObjectResponse;

/**
 * What a store has answered for one version of an object, from which the response to any range of
 * it can be made.
 *
 * @param hasChecksums whether it was asked about all of the object, as only then are those sent
 */
record Headers(ObjectVersion version, GetObjectResponse response, boolean hasChecksums) {
  private static final int OK = 200;
  private static final int PARTIAL = 206;

  /** A HEAD has the same headers as a GET of the whole object. */
  static GetObjectResponse asOfGet(HeadObjectResponse head) {
    GetObjectResponse.Builder builder = GetObjectResponse.builder();
    for (SdkField<?> field : builder.sdkFields()) {
      head.getValueForField(field.memberName(), Object.class)
          .ifPresent(value -> field.set(builder, value));
    }
    builder.responseMetadata(head.responseMetadata()).sdkHttpResponse(head.sdkHttpResponse());
    return builder.build();
  }

  Headers {
    // The SDK's own HTTP response refers to the connection.
    response =
        withHttp(
            response.toBuilder(),
            SdkHttpResponse.builder().statusCode(OK).headers(response.sdkHttpResponse().headers()));
  }

  private static GetObjectResponse withHttp(
      GetObjectResponse.Builder builder, SdkHttpResponse.Builder http) {
    builder.sdkHttpResponse(http.build());
    return builder.build();
  }

  /** The response to a request with this range. */
  GetObjectResponse forRange(long from, long to) {
    String range = "bytes " + from + "-" + (to - 1) + "/" + version.size();
    GetObjectResponse.Builder builder =
        response.toBuilder().contentLength(to - from).contentRange(range);
    SdkHttpResponse.Builder http = response.sdkHttpResponse().toBuilder().statusCode(PARTIAL);
    for (SdkField<?> field : builder.sdkFields()) {
      if (field.memberName().startsWith("Checksum")) {
        field.set(builder, null);
        http.removeHeader(field.locationName());
      }
    }
    return withHttp(
        builder,
        http.putHeader("Content-Length", Long.toString(to - from))
            .putHeader("Content-Range", range));
  }
}
